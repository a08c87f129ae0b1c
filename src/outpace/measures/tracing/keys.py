"""The keys of contact tracing."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any

from outpace.measures.behavior.keys import Behavior
from outpace.measures.testing.keys import Program
from outpace.scenario.dates import days_in_force
from outpace.scenario.effects import Effects
from outpace.scenario.fields import Amount, Count, Day, Kind, Label, Lookback, Section, Share, number, whole
from outpace.scenario.measure_keys import Column, Cost, MeasureKeys, PossibleWarning, Unpriced, values_around
from outpace.scenario.spec import Spec
from outpace.scenario.units import parse_number, parse_seconds, whole_days

RESPONSES = ("quarantine", "behavior")  # the sections by which people act on being reached


Hours = Annotated[
    float,
    Kind(
        "hours, 0 to 24, or with a unit",
        number(
            0, 24, lambda value: parse_seconds(value) / 3600 if isinstance(value, str) else parse_number(value)
        ).parse,
    ),
]


class Tracing(Section):
    """Contact tracers who work through one list of calls."""

    tracers: Annotated[Count, Label("Tracers")]
    """People who make the calls. With none there is no list."""
    hours_per_day: Hours = 8.0
    """Hours that each can spend on calls, every day of the week. The tracers' hours are pooled."""
    hourly_cost: Annotated[Amount, Label("Cost of an hour")] = 0.0
    """Cost of a tracer's hour, used or not."""
    reports_positive: Share = 1.0
    """Daily chance that someone with a positive result joins the list, for an interview."""
    reports_notification: Share = 0.0
    """Chance that someone whom the app notifies joins it, for an alert."""
    recall: Share = 1.0
    """Chance that an interview lists a contact, for an alert."""
    lookback: Lookback = 14.0
    """How far back an interview asks."""
    answer: Share = 1.0
    """Chance that a call is answered."""
    attempts: Annotated[int, whole(1, 100)] = 3
    """Calls to one person, a day or more apart, before giving up."""
    interview_hours: Hours = 1.0
    """Length of an interview."""
    alert_hours: Hours = 0.1
    """Length of an alert."""
    missed_hours: Hours = 0.05
    """Time lost on a missed call."""
    start: Day | None = None
    """The first day on which the tracers work and are paid. Earlier positives do not join the list."""
    end: Day | None = None
    """The last such day."""

    @property
    def hours(self) -> float:
        return self.tracers * self.hours_per_day


def active_tracing(spec: Spec) -> Tracing | None:
    tracing = spec.section(Tracing)
    return tracing if tracing and tracing.hours else None


def warn_if_ignored(
    spec: Spec, who: str, trigger: str, reason: str, *, passed_on: bool = False
) -> Iterator[PossibleWarning]:
    """Warnings for any way of reaching contacts, which needs positives to start from and people who respond."""
    programs, behavior = spec.named(Program).values(), spec.section(Behavior)
    yield f"{who} has no effect without a testing program, whose positives set it off.", not spec.effects.tells_cases
    heeded = passed_on or spec.has("quarantine") or any(getattr(each.daily_chance, reason, 0) for each in programs)
    heeded |= behavior is not None and any(dict(getattr(behavior, trigger)).values())
    yield f"{who} averts nothing without [quarantine], behavior.{trigger} or daily_chance.{reason}.", not heeded


def _apply(spec: Spec, effects: Effects) -> None:
    if tracing := active_tracing(spec):
        spec.require_contacts("tracing")
        effects.lookback = max(effects.lookback, whole_days(tracing.lookback))
        effects.charges.append(("tracing_cost", tracing.hours * tracing.hourly_cost, days_in_force(spec, tracing)))


def _warnings(spec: Spec) -> Iterator[PossibleWarning]:
    if tracing := active_tracing(spec):
        yield from warn_if_ignored(spec, "Tracing", "on_call", "called")
        longest = max(tracing.interview_hours, tracing.missed_hours)
        yield "The tracers have too few hours a day for a single interview.", tracing.hours < longest


def _unpriced(spec: Spec) -> Iterator[Unpriced]:
    if (tracing := active_tracing(spec)) and not tracing.hourly_cost:
        yield Unpriced("the tracers' hours", "tracing.hourly_cost")


def _variations(spec: Spec, _: Sequence[Spec]) -> Iterator[tuple[str, dict[str, Any]]]:
    if (tracing := spec.section(Tracing)) and tracing.tracers:
        yield "other tracing", {"tracing.tracers": values_around(tracing.tracers)}


KEYS = MeasureKeys(
    section=Tracing,
    title="Contact tracing",
    apply=_apply,
    warnings=_warnings,
    up_to_own_measures=("without a testing program",),
    columns=(
        Column("calls_listed", "calls that joined the tracers' list"),
        Column("calls_answered", "calls that left it because they were answered"),
        Column("calls_given_up", "calls that left it after the last attempt"),
        Column("uninfected_calls", "answered calls with someone who was not infected at the time"),
        Column("interviews", "answered calls that were interviews"),
        Column("missed_calls", "attempts without an answer"),
        Column("tracer_hours", "hours spent on calls", fractional=True),
        Column("backlog", "calls waiting at the end of the day, or of the run", total="last"),
        Column("peak_backlog", "the most calls waiting at the end of a day", "backlog", "max", daily=False),
        Column("call_delay", "mean days from a positive result to its interview; empty without any", per="interviews"),
    ),
    cost=Cost("tracing_cost", "the cost of the tracers' hours, used or not", spent_on="tracers"),
    unpriced=_unpriced,
    circumstances=(
        "reports_positive",
        "reports_notification",
        "recall",
        "answer",
        "interview_hours",
        "alert_hours",
        "missed_hours",
    ),
    lower_is_better=("interview_hours", "alert_hours", "missed_hours"),
    template={"tracers": 2, "hourly_cost": 30, "recall": 0.6, "answer": 0.7},
    needs_one_of=RESPONSES,
    needs_contacts=True,
    variations=_variations,
)
