"""The keys of isolation."""

from collections.abc import Iterator
from typing import Annotated, Literal

from outpace.scenario.effects import Effects
from outpace.scenario.fields import Day, Duration, Flag, Interval, Label, Section, Share, Text, number, whole
from outpace.scenario.measure_keys import (
    Column,
    Cost,
    MeasureKeys,
    Objective,
    PossibleWarning,
    Price,
    Unpriced,
    UnusedKey,
)
from outpace.scenario.spec import Spec
from outpace.scenario.units import MAX_DAYS, parse_days, whole_days


class ReleaseTest(Section):
    """Leaving isolation early on negative tests."""

    assay: Text
    """Name of the assay."""
    after: Interval
    """Time until the first test, counted as `isolation.days` is."""
    every: Interval = 1.0
    """Time between tests."""
    negatives: Annotated[int, whole(1, 100)] = 1
    """Negative results in a row that end the isolation."""


class Isolation(Section):
    """Staying away after a positive result or symptoms."""

    preset: Annotated[Flag | None, Label("Use the disease's usual rule", if_set=True)] = None
    """Takes the disease preset's usual rule. Other keys override it."""
    days: Annotated[Duration, Label("Length of isolation")]
    """How long someone stays away."""
    until_well: Annotated[Annotated[float, number(0, MAX_DAYS, parse_days)] | None, Label("And after symptoms end")] = (
        None
    )
    """Someone also stays away until this long after their symptoms have ended, if that is later."""
    counted_from: Literal["result", "sample"] = "result"
    """Where the days after a positive test are counted from."""
    on_positive: Share = 1.0
    """Chance that a positive result leads to isolation. Each result is a new chance, unless the propensity lasts."""
    on_symptoms: Annotated[Share, Label("Stay home on symptoms")] = 0.0
    """Share of infections with symptoms that will isolate, once, without waiting for a test."""
    lasting_propensity: Flag = False
    """Each person keeps one propensity to isolate, so the two shares above are of people, and the same ones refuse
    every time."""
    recognition: Share = 1.0
    """Their daily chance of noticing the symptoms."""
    restart_on_symptoms: Flag = False
    """Count the days afresh for those of them who notice symptoms while they are isolated already."""
    release_as_recovered: Flag = False
    """A full-length isolation ends the infection that it began with, and immunity starts then."""
    testing_pause: Duration = 0.0
    """Time after release in which programs do not sample a person. With `[other_illness]`, only after a positive."""
    contact: Share = 0.0
    """Share of normal contact that remains in isolation."""
    contact_while_waiting: Share = 1.0
    """Share of normal contact that remains while awaiting a result. The rest of each day is priced as isolation."""
    start: Day | None = None
    """The first day on which an isolation can begin."""
    end: Day | None = None
    """The last such day. Those that are under way run their course."""
    release_test: ReleaseTest | None = None


def _apply(spec: Spec, effects: Effects) -> None:
    if isolation := spec.section(Isolation):
        effects.contact_isolated, effects.contact_waiting = isolation.contact, isolation.contact_while_waiting
        effects.bytes_a_person += 20
        effects.until_well = None if isolation.until_well is None else whole_days(isolation.until_well)
        effects.heeds_symptoms |= bool(isolation.on_symptoms)
        effects.charges.append(("isolation_cost", spec.price("isolation_day"), "waiting_days"))
        if isolation.release_test:
            effects.assays["isolation", "release_test", "assay"] = isolation.release_test.assay


def _warnings(spec: Spec) -> Iterator[PossibleWarning]:
    if not (isolation := spec.section(Isolation)):
        return
    by_symptoms = isolation.on_symptoms * isolation.recognition * spec.has_symptoms > 0
    by_test = spec.effects.tells_cases and isolation.on_positive > 0
    yield (
        "Nobody ever isolates: that needs a testing program with isolation.on_positive, or isolation.on_symptoms.",
        not (by_symptoms or by_test),
    )
    if by_symptoms or by_test:
        yield "Isolation restricts nobody: isolation.contact is 100%, the share that remains.", isolation.contact == 1
    if isolation.recognition < 1:
        yield UnusedKey("isolation.recognition has no effect without on_symptoms."), isolation.on_symptoms == 0
    if isolation.lasting_propensity:
        warning = "isolation.lasting_propensity has no effect where on_positive and on_symptoms are 0 or 100%."
        yield UnusedKey(warning), {isolation.on_positive, isolation.on_symptoms} <= {0, 1}
    if isolation.until_well is not None:
        yield UnusedKey("isolation.until_well has no effect: nobody has symptoms."), not spec.has_symptoms
        after = isolation.until_well
        yield f'isolation.until_well is {after:g} days. For hours, write "{after:g} hours".', after in (24, 48, 72)
    if isolation.restart_on_symptoms:
        yield UnusedKey("isolation.restart_on_symptoms has no effect without on_symptoms."), isolation.on_symptoms == 0
    if (test := isolation.release_test) and isinstance(isolation.days, float):
        wait = spec.assays[test.assay].least_wait
        earliest = whole_days(test.after) + (test.negatives - 1) * max(1, whole_days(test.every), wait) + wait
        warning = "isolation.release_test frees nobody: its result comes after the isolation has ended."
        yield warning, earliest >= whole_days(isolation.days)


def _waits_at_home(spec: Spec) -> bool:
    return spec.effects.contact_waiting < 1


def _unpriced(spec: Spec) -> Iterator[Unpriced]:
    if not (spec.price("isolation_day") or spec.price("lost_day")):
        yield Unpriced("days at home awaiting results", "costs.isolation_day", "waiting_days")


_PRICE_LABEL = Label("Cost of a day in isolation", if_set=True)
KEYS = MeasureKeys(
    section=Isolation,
    title="Isolation",
    apply=_apply,
    warnings=_warnings,
    up_to_own_measures=("Nobody ever isolates", "nobody acts on symptoms"),
    by_run=("isolation.on_symptoms", "isolation.on_positive"),
    columns=(
        Column("isolations", "isolations begun"),
        Column(
            "false_isolations",
            "those of someone who was not infected at their positive sample, or on staying home with another illness",
        ),
        Column("isolation_days", "person-days in isolation", source="n_isolated"),
        Column("false_isolation_days", "person-days in false isolation", source="isolated_false", daily=False),
        Column("peak_isolated", "the most people in isolation on one day", "n_isolated", "max", daily=False),
        Column(
            "waiting_days",
            "person-days awaiting a result while not at home anyway, times the share of contact given up",
            fractional=True,
            only=(_waits_at_home, "an `isolation.contact_while_waiting` below 1"),
        ),
    ),
    lost_days={"isolation_days": "in isolation", "waiting_days": "at home awaiting a result"},
    cost=Cost("isolation_cost", "the cost of days in isolation, and of `waiting_days`"),
    prices=(
        Price(
            "isolation_day",
            "One person's day in isolation, or at home awaiting a result.",
            "a day isolated",
            "n_isolated",
            _PRICE_LABEL,
            "days in isolation",
        ),
    ),
    unpriced=_unpriced,
    circumstances=("on_positive", "on_symptoms", "lasting_propensity", "recognition", "contact"),
    lower_is_better=("contact",),
    objectives={
        "isolations": Objective("isolations"),
        "false_isolations": Objective("false isolations"),
        "isolation_days": Objective("days isolated"),
        "false_isolation_days": Objective("days isolated falsely"),
        "waiting_days": Objective("days at home awaiting results"),
        "peak_isolated": Objective("most isolated at once"),
    },
    template={"days": 7, "on_symptoms": 0.5},
)
