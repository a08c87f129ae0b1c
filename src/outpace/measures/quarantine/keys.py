"""The keys of quarantine."""

from collections.abc import Iterator
from typing import Annotated

from outpace.scenario.effects import Effects
from outpace.scenario.fields import Day, Duration, Interval, Label, Section, Share, Text
from outpace.scenario.measure_keys import Column, Cost, MeasureKeys, Objective, PossibleWarning, Price, UnusedKey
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
    compliance: Share = 1.0
    """Share of people who do so whenever they are told; the others never do."""
    contact: Share = 0.0
    """Share of normal contact that remains."""
    start: Day | None = None
    """The first day on which a quarantine can begin."""
    end: Day | None = None
    """The last such day. Those that are under way run their course."""
    release_test: QuarantineTest | None = None


def _apply(spec: Spec, effects: Effects) -> None:
    if quarantine := spec.section(Quarantine):
        effects.contact_at_home = quarantine.contact
        effects.changes_conduct |= bool(effects.lookback)  # otherwise nobody is ever told to stay home
        if quarantine.release_test:
            effects.assays["quarantine", "release_test", "assay"] = quarantine.release_test.assay


def _warnings(spec: Spec) -> Iterator[PossibleWarning]:
    if quarantine := spec.section(Quarantine):
        yield "Nobody is ever quarantined: that needs the app or tracers.", not spec.effects.lookback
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
