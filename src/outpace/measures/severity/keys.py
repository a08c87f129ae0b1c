"""The keys of severity."""

import itertools
from collections.abc import Iterator
from typing import Annotated

from outpace.files.tables.age_bands import OLDEST, OPEN, Band, overlap_in, parse_band
from outpace.scenario.effects import Effects
from outpace.scenario.fields import SHARE, Age, Kind, Label, Section, Share, table_of
from outpace.scenario.measure_keys import Column, Cost, MeasureKeys, Objective, PossibleWarning, Price, UnusedKey
from outpace.scenario.spec import Spec
from outpace.scenario.units import shown

ByAge = float | dict[str, float]


def _bands_of(table: dict[str, float]) -> list[Band]:
    """From the youngest up."""
    bands = {text: parse_band(text) for text in table}
    for text in (text for text, band in bands.items() if band is None):
        raise ValueError(
            f'{shown(text)} is no age. Write the first year of each band, or bands such as "18-49" and "65+"'
        )
    return sorted(filter(None, bands.values()), key=lambda band: band.first)


def _parse_by_age(value: object) -> ByAge:
    if not isinstance(value, dict):
        return float(SHARE.parse(value))
    bands = _bands_of(table := table_of(value, SHARE))
    if both := overlap_in(bands):
        raise ValueError(f"the ages {shown(both[0].text)} and {shown(both[1].text)} overlap")
    if not bands or bands[0].first > 0:
        raise ValueError("must begin at age 0")
    for one, other in itertools.pairwise(bands):
        if one.last is not None and one.last + 2 < other.first:  # "over 65" can follow "18 to 64"
            raise ValueError(f"has no share for the ages {one.last + 1} to {other.first - 1}")
    if bands[-1].last is not None and bands[-1].last < min(OPEN, OLDEST):
        raise ValueError(f'has no share for ages above {bands[-1].last}. Write the last band as "{bands[-1].first}+"')
    return {band.text: table[band.text] for band in bands}


def chance_by_year(given: ByAge) -> list[float]:
    chances = [0.0 if isinstance(given, dict) else given] * (OLDEST + 1)
    if isinstance(given, dict):
        for band in _bands_of(given):
            chances[band.first :] = [given[band.text]] * (OLDEST + 1 - band.first)
    return chances


_ByAge = Annotated[ByAge, Kind("share, or table of shares by age", _parse_by_age)]


class Severity(Section):
    """What an illness, which is an infection with symptoms, can lead to. Neither changes a person's contacts."""

    admission: Annotated[_ByAge, Label("Illnesses that go to hospital", if_set=True)] = 0.0
    """Chance of admission to hospital. A table gives it from each age on, as in `{ 0 = "0.5%", 65 = "9%" }`."""
    death: Annotated[_ByAge, Label("Illnesses that are fatal", if_set=True)] = 0.0
    """Chance of death, given in the same way."""
    vaccinated: Share = 1.0
    """Share of both chances that remains for someone who fell ill although a dose was in effect when they were
    infected."""
    age: Annotated[Age, Label("Age, where none is known")] = 40.0
    """The age that is assumed for anyone who has none."""

    @property
    def depends_on_age(self) -> bool:
        return isinstance(self.admission, dict) or isinstance(self.death, dict)


def _apply(spec: Spec, effects: Effects) -> None:
    if severity := spec.section(Severity):
        effects.ages_for = "severity" if severity.depends_on_age else None
        effects.vaccinated_severity = severity.vaccinated
        effects.calls_a_day += 1


def _warnings(spec: Spec) -> Iterator[PossibleWarning]:
    severity = spec.section(Severity)
    for price in _PRICES:
        if spec.price(price.key):
            yield UnusedKey(f"costs.{price.key} has no effect without [severity]."), not severity
    if severity:
        yield (
            "Nobody is admitted or dies: only cases with symptoms can, and none has any.",
            not any(each.symptomatic for each in spec.strains),
        )
        if "age" in severity.model_fields_set:
            yield (
                UnusedKey("severity.age has no effect: the chances are the same at all ages."),
                not severity.depends_on_age,
            )


def _objective(words: str, key: str | None = None) -> Objective:
    return Objective(
        words,
        rare=key is not None,
        applies=lambda spec: (severity := spec.section(Severity)) and (key is None or getattr(severity, key)),
        needs=f"{'[severity]' if key is None else f'severity.{key}'}, or a disease preset",
    )


_PRICES = (
    Price(
        "illness", "One infection with symptoms.", "an illness", "illnesses", Label("Cost of an illness", if_set=True)
    ),
    Price("admission", "One admission to hospital.", "an admission", "admissions", Label("Cost of an admission")),
    Price("death", "One death.", "a death", "deaths", Label("Cost of a death", if_set=True)),
)
KEYS = MeasureKeys(
    section=Severity,
    title="Serious illness",
    describes_the_world=True,
    apply=_apply,
    warnings=_warnings,
    by_run=("severity.admission", "severity.death", "severity.vaccinated"),
    columns=(
        Column("illnesses", "infections with symptoms, on the day that those begin; not the starting cases"),
        Column("admissions", "the sum of those illnesses' chances of admission to hospital", fractional=True),
        Column("deaths", "the sum of their chances of death", fractional=True),
    ),
    cost=Cost("severity_cost", "the cost of illnesses, admissions and deaths"),
    prices=_PRICES,
    objectives={
        "illnesses": _objective("illnesses"),
        "admissions": _objective("admissions", "admission"),
        "deaths": _objective("deaths", "death"),
    },
    template={},
)
