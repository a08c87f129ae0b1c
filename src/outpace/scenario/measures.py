"""The sections that describe what is done, and what it costs."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from outpace.scenario.fields import (
    SHARE,
    Amount,
    Count,
    Day,
    Duration,
    Flag,
    Interval,
    KeyProblem,
    Kind,
    Load,
    RandomShare,
    Section,
    Share,
    Text,
    Weekday,
    number,
    table_of,
    whole,
)
from outpace.scenario.response import TRIGGER_DAYS
from outpace.scenario.selector import EVERYONE, Among
from outpace.scenario.units import MAX_DAYS, parse_days

DESIGNS = ("two-stage", "three-stage", "array")
MAX_POOL = 10_000
STAGES = ("exposed", "presymptomatic", "symptomatic", "asymptomatic")


def _parse_sensitivity(value: object) -> float | dict[str, float]:
    if not isinstance(value, dict):
        return float(SHARE.parse(value))
    if set(value) != set(STAGES):
        raise ValueError(f"a table needs a share for each of {', '.join(STAGES)}; found {', '.join(value) or 'none'}")
    return table_of(value, SHARE)


class Assay(Section):
    """A kind of test."""

    sensitivity: Annotated[float | dict[str, float], Kind("share, or table of shares", _parse_sensitivity)] = 1.0
    """Chance that a sample with enough virus tests positive. It can be one each for `exposed`, `presymptomatic`,
    `symptomatic` and `asymptomatic`."""
    specificity: Share = 1.0
    """Chance that any other sample tests negative."""
    detection_limit: Load | None = None
    """A sample is detectable above this load. Without a limit or a viral load, any infected person's is."""
    turnaround: Duration = 0.0
    """From sample to result, rounded up to whole days; 0 acts the same day."""
    price: Amount = 0.0
    """Cost of one test, whether of a person or a pool."""
    kits_per_day: Count | None = None
    """Most samples a day; unlimited if absent."""
    overflow: Text | None = None
    """The assay for those who get no kit. Without one they stay due."""


class StepUp(Section):
    """More frequent testing while there are many recent positives."""

    above: Count
    """Step up while there are more positives than this, from all programs."""
    within: Interval = 7.0
    """How far back positives count, today included."""
    every: Interval
    """The interval while stepped up."""


class Confirm(Section):
    """A second test, of a new sample, after each positive."""

    assay: Text
    """Name of the confirming assay."""
    isolate_while_waiting: Flag = True
    """Isolate on the first positive and release on a negative, rather than wait to isolate."""


class DailyChance(Section):
    """Each day's chance of coming for a test, by reason. A share alone is that for anyone."""

    shorthand = "anyone"

    anyone: Share = 0.0
    """Without a reason. In an unbounded population, only the infected have this chance."""
    symptoms: Share = 0.0
    """While there are symptoms."""
    notified: Share = 0.0
    """After the app's notification, for `behavior.days`."""
    called: Share = 0.0
    """After a tracer's call, for `behavior.days`."""


class Program(Section):
    """A testing program: who is sampled, when, and with what."""

    exclusive = (("every staggered step_up", "daily_chance pause_after_positive"),)

    assay: Text
    """The kind of test. It is the name of a table under `assays`."""
    every: Interval | None = None
    """Time between samples, rounded up to whole days."""
    daily_chance: DailyChance | None = None
    """In place of `every`."""
    pause_after_positive: Annotated[float, number(0, MAX_DAYS, parse_days)] = TRIGGER_DAYS
    """Time after a positive result in which nobody comes by `daily_chance`."""
    start: Day = 0.0
    """First day."""
    end: Day | None = None
    """Last day."""
    among: Among = EVERYONE
    """Who takes part."""
    staggered: Flag = False
    """Give each person a schedule of their own, rather than test everyone on the same days."""
    weekdays: Annotated[tuple[Weekday, ...], Field(min_length=1)] | None = None
    """Open days, such as `["mon", "thu"]`; all if absent. Without a `start` date, day 0 is a Monday."""
    holidays: tuple[Day, ...] = ()
    """Further closed days."""
    uptake: Share = 1.0
    """Share of people who take part at all."""
    attendance: Share = 1.0
    """Chance that someone who takes part keeps an appointment."""
    pool_size: Annotated[int, whole(1, MAX_POOL)] = 1
    """Samples that share one test, and are retested if it is positive. In an array, those in a row or column."""
    design: Literal["two-stage", "three-stage", "array"] = "two-stage"
    """Who is retested: a positive pool singly, or first in smaller pools; or where positive lines cross."""
    subpool_size: Annotated[int, whole(2, MAX_POOL)] | None = None
    """Samples in those smaller pools; about the square root of `pool_size` if absent."""
    pool_by: Text | None = None
    """A roster column. Only people who share its value are pooled together."""
    pooling: Literal["average", "exponential"] = "average"
    """Whether a pool dilutes its samples, or each detectable sample has its own chance."""
    retest_delay: Duration = 0.0
    """Extra wait for each round of retesting."""
    confirm: Confirm | None = None
    step_up: StepUp | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one("every", "daily_chance")
        if self.design == "three-stage" and 1 < self.pool_size <= (self.subpool_size or 0):
            raise KeyProblem(("subpool_size",), f"must be below the pool_size of {self.pool_size}")
        if self.design == "three-stage" and self.pool_size == 2:
            raise KeyProblem(("pool_size",), "must be 3 or more for three stages")
        if self.step_up and self.every and self.step_up.every > self.every:
            raise KeyProblem(("step_up", "every"), f"must be at most the usual interval of {self.every:g} days")
        return self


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

    days: Duration
    """How long someone stays away."""
    counted_from: Literal["result", "sample"] = "result"
    """Where the days after a positive test are counted from."""
    on_positive: Share = 1.0
    """Chance that a positive result leads to isolation."""
    on_symptoms: Share = 0.0
    """Share of infections with symptoms that will isolate, once, without a test."""
    recognition: Share = 1.0
    """Their daily chance of noticing the symptoms."""
    release_as_recovered: Flag = False
    """A full-length isolation ends the infection that it began with, and immunity starts then."""
    testing_pause: Duration = 0.0
    """Time after release in which programs do not sample a person."""
    contact: Share = 0.0
    """Share of normal contact that remains in isolation."""
    contact_while_waiting: Share = 1.0
    """Share of normal contact that remains while awaiting a result."""
    release_test: ReleaseTest | None = None


class ToStatus(Section):
    """Relative risk by the status of the person exposed."""

    to_unvaccinated: Share = 1.0
    """Multiplies the risk to an unvaccinated person."""
    to_vaccinated: Share = 1.0
    """Multiplies the risk to a vaccinated person."""


class Transmission(Section):
    """Relative risk by the status of both people, in place of `susceptibility`."""

    from_unvaccinated: ToStatus = ToStatus()
    """Infections from outside follow this row too."""
    from_vaccinated: ToStatus = ToStatus()


class Vaccination(Section):
    """What the vaccine does, and how it is given out."""

    exclusive = (("susceptibility", "transmission"),)

    susceptibility: Share | None = None
    """A vaccinated person's risk, as a share of an unvaccinated one's. If absent, 1 / `disease.community.risk_ratio`,
    or 1."""
    transmission: Transmission | None = None
    doses_per_day: Count = 0
    """Doses on offer each day. One dose protects at once."""
    willingness: RandomShare = 1.0
    """Each person's daily chance of accepting a dose."""
    on_recovery: Flag = False
    """Count everyone who recovers as vaccinated, without using a dose."""


class Costs(Section):
    """Prices beyond those of the assays, all in one currency."""

    sample: Amount = 0.0
    """Taking one sample."""
    dose: Amount = 0.0
    """One vaccine dose."""
    isolation_day: Amount = 0.0
    """One person's day in isolation."""
    quarantine_day: Amount = 0.0
    """One person's day in quarantine."""
    mask_day: Amount = 0.0
    """One person's day in a mask."""
    infection: Amount = 0.0
    """One infection."""
