"""The keys of quarantine."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import model_validator

from outpace.measures.testing.keys import Program, add_called_in, check_test_to_stay
from outpace.scenario.effects import Effects
from outpace.scenario.fields import Day, Duration, Flag, Interval, Label, Section, Share, Text
from outpace.scenario.measure_keys import Column, Cost, MeasureKeys, Objective, PossibleWarning, Price, UnusedKey
from outpace.scenario.selector import EVERYONE, Among
from outpace.scenario.spec import Spec
from outpace.scenario.units import whole_days


class QuarantineTest(Section):
    """Leaving quarantine early on a negative result."""

    assay: Text
    """Name of the assay."""
    after: Interval
    """Time in quarantine until the sample."""


class Quarantine(Section):
    """Staying away after a tracer's alert or the app's notification."""

    days: Annotated[Duration, Label("Length of quarantine")]
    """Length of a quarantine, from the alert or notification."""
    among: Among = EVERYONE
    """Whom it is for, as they stand when they are told."""
    compliance: Share = 1.0
    """Share of people who do so whenever they are told; the others never do."""
    contact: Share = 0.0
    """Share of normal contact that remains."""
    start: Day | None = None
    """The first day on which a quarantine can begin."""
    end: Day | None = None
    """The last such day. Those that are under way run their course."""
    test: Program | None = None
    """Tests for as long as a quarantine would last, with the keys of a testing program. They begin on its first day."""
    test_to_stay: Flag = False
    """Those who take part in `test` come as usual, and only the others stay away."""
    release_test: QuarantineTest | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.test_to_stay:
            check_test_to_stay(self.test)
        return self


def _apply(spec: Spec, effects: Effects) -> None:
    if quarantine := spec.section(Quarantine):
        effects.contact_at_home = quarantine.contact
        effects.changes_conduct |= bool(effects.lookback)  # otherwise nobody is ever told to stay home
        if quarantine.among.columns:
            spec.require_finite("quarantine", "among")
        effects.selectors["quarantine.among"] = quarantine.among
        if quarantine.test:
            tells_cases = effects.tells_cases
            add_called_in(spec, effects, quarantine.test, "quarantine", "test", at_home=False)
            effects.tells_cases = tells_cases  # these tests need another's positive to begin
        if quarantine.release_test:
            effects.assays["quarantine", "release_test", "assay"] = quarantine.release_test.assay


def _warnings(spec: Spec) -> Iterator[PossibleWarning]:
    if quarantine := spec.section(Quarantine):
        warning = "Nobody is ever quarantined: that needs the app or tracers. To send a group home, use [responses]."
        yield warning, not spec.effects.lookback
        if spec.effects.lookback:
            warning = "Quarantine restricts nobody: quarantine.contact is 100%, the share that remains."
            yield warning, quarantine.contact == 1
        if (test := quarantine.release_test) and isinstance(quarantine.days, float):
            late = whole_days(test.after) + spec.assays[test.assay].least_wait >= whole_days(quarantine.days)
            yield "quarantine.release_test frees nobody: its result comes after the quarantine has ended.", late
    if spec.price("quarantine_day"):
        yield UnusedKey("costs.quarantine_day has no effect without [quarantine]."), not quarantine


_PRICE_LABEL = Label("Cost of a day in quarantine", if_set=True)
KEYS = MeasureKeys(
    section=Quarantine,
    title="Quarantine",
    apply=_apply,
    warnings=_warnings,
    columns=(
        Column("quarantines", "quarantines begun"),
        Column("quarantine_days", "person-days in quarantine, without the isolated", source="n_at_home"),
    ),
    lost_days={"quarantine_days": "in quarantine"},
    cost=Cost("quarantine_cost", "the cost of days in quarantine"),
    prices=(
        Price(
            "quarantine_day",
            "One person's day in quarantine.",
            "a day quarantined",
            "n_at_home",
            _PRICE_LABEL,
            "days in quarantine",
        ),
    ),
    circumstances=("compliance", "contact"),
    lower_is_better=("contact",),
    objectives={"quarantine_days": Objective("days in quarantine")},
    template={"days": 7},
)
