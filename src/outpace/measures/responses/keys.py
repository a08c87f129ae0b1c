"""The keys of responses."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from outpace.errors import count_of
from outpace.measures.isolation.keys import Isolation
from outpace.measures.masks.keys import Masks
from outpace.measures.sequencing.keys import Sequencing
from outpace.measures.testing.keys import Program, add_called_in, check_test_to_stay
from outpace.scenario.dates import date_warnings, days_in_force, require_dates
from outpace.scenario.effects import Effects
from outpace.scenario.fields import (
    SHARE,
    Amount,
    Day,
    Flag,
    Interval,
    KeyProblem,
    Kind,
    Label,
    Section,
    Share,
    Text,
    Wait,
    whole,
)
from outpace.scenario.measure_keys import Column, Cost, MeasureKeys, Objective, PossibleWarning, Unpriced
from outpace.scenario.selector import EVERYONE, Among
from outpace.scenario.spec import Spec
from outpace.scenario.units import dotted, whole_days

_MOST = 20
_ACTIONS = ("stay_home", "test", "vaccinate", "prophylaxis", "masks", "contact")
_SLIPS = dict.fromkeys(("cases", "within"), 'when = { cases = 2, within = "3 days" }')
_SLIPS |= {"absent": 'when = { absent = "20%" }'} | dict.fromkeys(("days", "duration"), 'lasts = "5 days"')

# The share who do something. It reads well as `stay_home = true` too.
_Uptake = Annotated[float, Kind("share", lambda value: 1.0 if value is True else SHARE.parse(value))]


class When(Section):
    """What sets a response off. A number alone is that of `cases`."""

    exclusive = (("cases within", "absent"),)
    shorthand = "cases"

    cases: Annotated[Annotated[int, whole(1, 100_000)] | None, Label("Known cases that set it off")] = None
    """This many known cases. A case is known once they isolate on symptoms or get a positive result, true or false."""
    within: Annotated[Interval | None, Label("Counting those of the last")] = None
    """Only the cases of these days count, today included. If absent, all of them do."""
    absent: Annotated[Share | None, Label("Share absent that sets it off", if_set=True)] = None
    """This share of the people who are due on site on a day are isolated, in quarantine or too ill to come."""

    @model_validator(mode="before")
    @classmethod
    def _check_share(cls, given: object) -> object:
        if isinstance(given, dict) and isinstance(share := given.get("cases"), str) and "%" in share:
            raise ValueError(f'for a share of the people, write when = {{ absent = "{share}" }}')
        return given

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one("cases", "absent")
        if self.absent == 0:
            raise KeyProblem(("absent",), "must be above 0")
        return self


class Prophylaxis(Section):
    """A drug that protects people on the days that they take it. It does nothing for those who are infected already."""

    susceptibility: Annotated[Share, Label("Risk with the drug", if_set=True)]
    """The risk of infection while taking it, as a share of the usual one."""
    uptake: Share = 1.0
    """Share of people who take it."""
    price_per_day: Annotated[Amount, Label("Price of the drug for a day", if_set=True)] = 0.0
    """For one person, on every day that the response lasts."""


class ResponseMasks(Section):
    """Masks for as long as a response lasts, at `costs.mask_day`. A share alone is that of `worn`."""

    shorthand = "worn"

    worn: Annotated[_Uptake, Label("People who wear a mask", if_set=True)] = 1.0
    """Share of people who wear one."""
    effect: Annotated[Share | None, Label("Risk that a mask removes", if_set=True)] = None
    """Each masked party multiplies the risk by 1 less this. If absent, `masks.effect`."""


class Response(Section):
    """A rule that acts while an outbreak is on: what sets it off, whom it covers, for how long, and what it does."""

    when: When | None = None
    """If absent, it is set off once, on `start`."""
    by: Annotated[Text | None, Label("Separately for each")] = None
    """A roster column, such as `"class"`. Each group has its own count and response. If absent, the whole site."""
    among: Annotated[Among, Label("Whom it acts on")] = EVERYONE
    """Whom it acts on, as they stand each day. Cases count whoever they are."""
    exempt_cases: Flag = False
    """Leave out everyone who has been a known case, as where a past illness shows immunity."""
    delay: Wait = 0.0
    """From the day it is set off to its first day. With 0, it acts before that day's contacts."""
    lasts: Annotated[Interval | None, Label("It lasts")] = None
    """How long it goes on, weekends included. If absent, until `end` or the last day."""
    counted_from: Literal["start", "last case"] = "start"
    """With `last case`, each new case in the group renews it, as if that had set it off."""
    stay_home: Annotated[_Uptake | None, Label("People who stay home")] = None
    """Share of people who stay off site, and lose their scheduled days. If absent, nobody; or with `test_to_stay`,
    all who do not take part."""
    test: Program | None = None
    """Tests, with the keys of a testing program. The first round is on the response's first day."""
    test_to_stay: Annotated[Flag, Label("Those who test can come", if_set=True)] = False
    """Those who take part in `test` come as usual, and `stay_home` is a share of the others."""
    vaccinate: Annotated[_Uptake, Label("People who accept a dose", if_set=True)] = 0.0
    """Share of the unvaccinated who accept a dose, which they get at once. `[vaccination]` says what it does."""
    prophylaxis: Prophylaxis | None = None
    masks: ResponseMasks | None = None
    contact: Annotated[Share, Label("Contact that remains", if_set=True)] = 1.0
    """Share of people's contact that remains, with each other and with everyone else."""
    start: Day | None = None
    """The first day on which it can be set off. Earlier cases count too."""
    end: Day | None = None
    """The last day on which it acts."""

    @model_validator(mode="before")
    @classmethod
    def _check_usual_slips(cls, given: object) -> object:
        for key in (key for key in _SLIPS if isinstance(given, dict) and key in given):
            raise KeyProblem((key,), f"unknown key. Write it as in {_SLIPS[key]}")
        return given

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.test_to_stay:
            check_test_to_stay(self.test)
        if self.counted_from == "last case" and self.lasts is None:
            raise KeyProblem(("counted_from",), "needs `lasts`, the time from the last case until it ends")
        if self.vaccinate and self.among.vaccinated:
            raise KeyProblem(("vaccinate",), "cannot be for the vaccinated: each person gets at most one dose")
        return self

    @property
    def staying_home(self) -> float:
        return float(self.test_to_stay) if self.stay_home is None else self.stay_home

    def mask_effect(self, spec: Spec) -> float | None:
        if self.masks and self.masks.effect is not None:
            return self.masks.effect
        return usual.effect if (usual := spec.section(Masks)) else None


def _apply(spec: Spec, effects: Effects) -> None:
    if len(responses := spec.named(Response)) > _MOST:
        raise KeyProblem(("responses",), f"there can be at most {_MOST}")
    for name, response in responses.items():
        key = ("responses", name)
        spec.require_finite(*key)
        require_dates(spec, response, *key)
        if response.masks and response.mask_effect(spec) is None:
            raise KeyProblem(
                (*key, "masks"), 'needs the risk that a mask removes, as in { worn = "80%", effect = 0.3 }'
            )
        effects.selectors[f"responses.{name}.among"] = response.among
        if response.by:
            effects.groupings[f"responses.{name}.by"] = response.by
        if response.test:
            at_home = bool(response.staying_home and not response.test_to_stay)
            add_called_in(spec, effects, response.test, *key, "test", at_home=at_home)
        effects.can_send_home = effects.heeds_known_cases = effects.reads_signals = True
        effects.gives_doses |= bool(response.vaccinate)
        effects.hands_out_masks |= bool(response.masks)
        effects.has_precautions |= bool(response.masks or response.prophylaxis or response.contact < 1)
        effects.bytes_a_person += 20
        effects.calls_a_day += 6
        effects.seconds_a_person_day += 1e-9


def isolates_on_symptoms(spec: Spec) -> bool:
    isolation = spec.section(Isolation)
    return bool(
        isolation
        and isolation.on_symptoms * isolation.recognition * spec.has_symptoms
        and days_in_force(spec, isolation)
    )


def knows_cases(spec: Spec) -> bool:
    """Whether anything makes a case known, apart from the tests that only a known case can set off."""
    sequencing = spec.section(Sequencing)
    unprompted = (each for each in spec.named(Response).values() if _needs_no_case(each, spec))
    tested = spec.named(Program) or any(each.test for each in unprompted) or (sequencing and sequencing.isolate)
    return bool(isolates_on_symptoms(spec) or tested)


def _needs_no_case(response: Response, spec: Spec) -> bool:
    return not response.when or bool(response.when.absent and spec.disease.too_ill)


NO_KNOWN_CASES = "nothing makes a case known. That needs isolation.on_symptoms or a testing program."


def reasons_never_to_begin(spec: Spec, name: str, response: Response) -> Iterator[PossibleWarning]:
    key, when = dotted(("responses", name)), response.when
    yield from date_warnings(spec, response, "responses", name)
    if when and when.cases:
        yield f"{key} is never set off: {NO_KNOWN_CASES}", not knows_cases(spec)
    elif when:
        kept_away = knows_cases(spec) and (spec.has("isolation") or spec.has("quarantine"))
        warning = f"{key} is never set off: nobody is ever absent. That needs isolation.on_symptoms or disease.too_ill."
        yield warning, not (kept_away or spec.disease.too_ill)
    if days := days_in_force(spec, response):
        yield f"{key} never begins: its delay goes beyond its last day.", whole_days(response.delay) >= len(days)


def _warnings(spec: Spec) -> Iterator[PossibleWarning]:
    for name, response in spec.named(Response).items():
        yield from reasons_never_to_begin(spec, name, response)
        key = dotted(("responses", name))
        yield f"{key} does nothing. Give it one of {', '.join(_ACTIONS)}.", not _acts(response, spec)
        if response.test_to_stay:
            yield f"{key}.test_to_stay has no effect, since its stay_home is 0.", not response.staying_home
        if response.masks:
            yield (
                f"{key}.masks has no effect: under [masks], all wear one that is as good.",
                _all_masked(response, spec),
            )


def _all_masked(response: Response, spec: Spec) -> bool:
    if not (usual := spec.section(Masks)) or len(days_in_force(spec, usual)) < spec.days:
        return False
    return usual.worn.normal == 1 and usual.effect >= (response.mask_effect(spec) or 0)


def _acts(response: Response, spec: Spec) -> bool:
    drug, masks = response.prophylaxis, response.masks
    protects = (drug and drug.uptake and drug.susceptibility < 1) or (
        masks and masks.worn and response.mask_effect(spec)
    )
    return bool(response.staying_home or response.test or response.vaccinate or protects or response.contact < 1)


def _unpriced(spec: Spec) -> Iterator[Unpriced]:
    if not spec.price("lost_day"):
        yield Unpriced("days at home under a response", "costs.lost_day", "response_days_lost")
    for name, response in spec.named(Response).items():
        key = dotted(("responses", name))
        if response.prophylaxis and not response.prophylaxis.price_per_day:
            yield Unpriced("a preventive drug", f"{key}.prophylaxis.price_per_day", "prophylaxis_days")
        if response.contact < 1:
            yield Unpriced(f"the cut in contact under {key}", column="response_days")


def _variations(spec: Spec, _: Sequence[Spec]) -> Iterator[tuple[str, dict[str, Any]]]:
    for name, response in spec.named(Response).items():
        key, when, values = dotted(("responses", name)), response.when, dict[str, Any]()
        if when and when.cases:
            values[f"{key}.when.cases"] = sorted({1, when.cases, when.cases + 1, 2 * when.cases + 1})
        elif when and when.absent:
            values[f"{key}.when.absent"] = sorted({round(min(1, when.absent * each), 4) for each in (0.5, 1, 1.5)})
        if response.lasts:
            values[f"{key}.lasts"] = sorted({max(1, whole_days(response.lasts * each)) for each in (0.5, 1, 1.5)})
        if values:
            yield f"other {name}", values


def _gives_a_drug(spec: Spec) -> bool:
    return any(response.prophylaxis for response in spec.named(Response).values())


KEYS = MeasureKeys(
    section=Response,
    title="Response to cases",
    entry_name="outbreak",
    apply=_apply,
    warnings=_warnings,
    up_to_own_measures=("nothing makes a case known", "nobody is ever absent"),
    columns=(
        Column("responses_begun", "the times that a response began, for a group or for the whole site"),
        Column("response_days", "the days on which responses were in force, added up over responses and groups"),
        Column("response_days_lost", "scheduled days that are lost only because a response keeps someone home"),
        Column("prophylaxis_days", "person-days on a preventive drug", only=(_gives_a_drug, "`prophylaxis`")),
    ),
    lost_days={"response_days_lost": "sent home by a response"},
    cost=Cost("prophylaxis_cost", "the cost of preventive drugs", spent_on="preventive drugs"),
    unpriced=_unpriced,
    phrases={
        "when.cases": lambda cases: f"after {count_of(cases, 'case')}",
        "when.within": lambda days: f"cases within {count_of(whole_days(days), 'day')}",
        "when.absent": lambda share: f"when {100 * share:.4g}% are absent",
        "lasts": lambda days: f"for {count_of(whole_days(days), 'day')}",
        "delay": lambda days: f"{count_of(whole_days(days), 'day')} later",
        "stay_home": lambda share: f"{100 * share:.4g}% stay home",
        "vaccinate": lambda share: f"{100 * share:.4g}% accept a dose",
    },
    objectives={"response_days_lost": Objective("days at home under responses")},
    template={"when": {"cases": 2, "within": 7}, "lasts": 5, "stay_home": 1},
    needs_one_of=("isolation",),
    variations=_variations,
)
