"""The keys of testing programs."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal, Self, cast

from pydantic import Field, model_validator

from outpace.measures.isolation.keys import Isolation
from outpace.scenario.effects import TRIGGER_DAYS, Effects
from outpace.scenario.fields import (
    MAX_POOL,
    Count,
    Day,
    Duration,
    Flag,
    Interval,
    KeyProblem,
    Label,
    Section,
    Share,
    Text,
    Weekday,
    number,
    whole,
)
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
from outpace.scenario.selector import EVERYONE, Among
from outpace.scenario.spec import Spec
from outpace.scenario.units import MAX_DAYS, dotted, parse_days, whole_days

MOST_AWAITED = 30  # results that one person can be waiting for; each takes a column
_INTERVALS = [1, 2, 3, 4, 5, 7, 10, 14]
_POOLS = [5, 10, 20]
_MOST_ASSAYS = 3


class StepUp(Section):
    """More frequent testing while there are many recent positives."""

    above: Count
    """Step up above this many positives, from all programs. One with a `confirm` test counts once confirmed."""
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
    symptoms: Annotated[Share, Label("Daily chance of a test with symptoms", if_set=True)] = 0.0
    """While there are symptoms."""
    notified: Share = 0.0
    """From the day after the app's notification, until `behavior.days` have passed since it."""
    called: Share = 0.0
    """From the day after a tracer's call, until `behavior.days` have passed since it."""


class Program(Section):
    """A testing program: who is sampled, when, and with what."""

    exclusive = (("every staggered first_within step_up", "daily_chance pause_after_positive"),)

    assay: Annotated[Text, Label("Test")]
    """The kind of test. It is the name of a table under `assays`."""
    every: Annotated[Interval | None, Label("Test every")] = None
    """Time between samples, rounded up to whole days."""
    daily_chance: DailyChance | None = None
    """In place of `every`."""
    pause_after_positive: Annotated[float, number(0, MAX_DAYS, parse_days)] = TRIGGER_DAYS
    """Time after a positive result in which nobody comes by `daily_chance`."""
    start: Day = 0.0
    """First day."""
    end: Day | None = None
    """Last day."""
    among: Annotated[Among, Label("Who is tested")] = EVERYONE
    """Who takes part."""
    staggered: Flag = False
    """Give each person a schedule of their own, rather than test everyone on the same days."""
    first_within: Interval | None = None
    """With `staggered`, the time from `start` over which the first samples are spread; `every` if absent."""
    weekdays: Annotated[tuple[Weekday, ...], Field(min_length=1)] | None = None
    """Open days, such as `["mon", "thu"]`; all if absent. Without a `start` date, day 0 is a Monday."""
    holidays: tuple[Day, ...] = ()
    """Further closed days."""
    uptake: Share = 1.0
    """Share of people who take part at all. Whoever declines one program also declines any with a lower share."""
    attendance: Share = 1.0
    """Chance that someone who takes part keeps an appointment."""
    pool_size: Annotated[int, whole(1, MAX_POOL), Label("Samples in a pool")] = 1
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

    @property
    def only_with_symptoms(self) -> bool:
        chance = self.daily_chance
        return bool(chance and not (chance.anyone or chance.notified or chance.called))

    @property
    def interval(self) -> int:
        """In days, as it is carried out."""
        return max(1, whole_days(self.every or 1))

    @property
    def first_window(self) -> int:
        """The days over which the first samples are spread."""
        return max(1, whole_days(self.first_within or self.interval)) if self.staggered else 1


def has_few_kits(spec: Spec) -> bool:
    return any(spec.assays[name].kits_per_day is not None for name in spec.used_assays)


def has_endless_demand(spec: Spec, program: Program) -> bool:
    """For a limited number of kits, from people who are not simulated."""
    comes = program.daily_chance and program.daily_chance.anyone
    return bool(spec.unbounded and comes and spec.assays[program.assay].kits_per_day is not None)


def acts_on_positives_at_home(spec: Spec) -> bool:
    """If so, those who stay home with symptoms keep their appointments."""
    return bool(spec.effects.lookback or any(program.step_up for program in spec.named(Program).values()))


def tests_at_home(spec: Spec) -> bool:
    isolation = spec.section(Isolation)
    return bool(acts_on_positives_at_home(spec) and isolation and isolation.on_symptoms)


def all_programs(spec: Spec) -> dict[str, Program]:
    """By key, with those to which other measures call people in."""
    called_in = {key: cast(Program, program) for key, (program, _) in spec.effects.called_in.items()}
    return {f"testing.{name}": program for name, program in spec.named(Program).items()} | called_in


def _apply(spec: Spec, effects: Effects) -> None:
    if len(programs := spec.named(Program)) > 100:
        raise KeyProblem(("testing",), "at most 100 programs can run at once")
    for name, program in programs.items():
        _add_program(spec, effects, program, "testing", name)


def add_called_in(spec: Spec, effects: Effects, program: Program, *key: str, at_home: bool) -> None:
    """For a measure that says whom its program tests, and when. `at_home`, it reaches those who are sent home."""
    spec.require_finite(*key)
    _add_program(spec, effects, program, *key)
    effects.called_in[".".join(key)] = program, at_home


def _add_program(spec: Spec, effects: Effects, program: Program, *key: str) -> None:
    if not effects.gives_positives:
        effects.bytes_a_person += 30
        effects.cache_weight *= 1.6
    effects.gives_positives = effects.tells_cases = True
    if program.every:
        spec.require_finite(*key, "every", instead=", or daily_chance in its place")
    if program.pool_size > 1:
        spec.require_finite(*key, "pool_size")
    for name, days in (("start", [program.start]), ("end", [program.end]), ("holidays", program.holidays)):
        spec.require_start((*key, name), days)
    if program.end is not None and spec.day_number(program.end) < spec.day_number(program.start):
        raise KeyProblem((*key, "end"), "is before the program's start")
    effects.assays[*key, "assay"] = program.assay
    if program.confirm:
        effects.assays[*key, "confirm", "assay"] = program.confirm.assay
    effects.selectors[".".join((*key, "among"))] = program.among
    if program.pool_by:
        effects.groupings[".".join((*key, "pool_by"))] = program.pool_by
    effects.reads_signals |= program.daily_chance is not None
    effects.heeds_symptoms |= bool(program.daily_chance and program.daily_chance.symptoms)
    effects.calls_a_day += 8
    effects.seconds_a_person_day += 25e-9 / max(1, program.every or 10)


def check_test_to_stay(program: Program | None) -> None:
    if not program:
        raise KeyProblem(("test_to_stay",), 'needs the test, as in test = { assay = "rapid", every = 1 }')
    if not program.every:
        raise KeyProblem(("test_to_stay",), "needs tests on set days. Give test.every in place of daily_chance")


def _warnings(spec: Spec) -> Iterator[PossibleWarning]:
    used = spec.used_assays
    for name, assay in spec.assays.items():
        yield UnusedKey(f"assays.{name} is not used by any policy."), name not in used
        if name in used and isinstance(assay.turnaround, float) and 0 < assay.turnaround < 0.25:
            yield f"assays.{name}.turnaround counts as a whole day. For a result on the same day, give 0.", True
        if name in used:
            shares = assay.sensitivity.values() if isinstance(assay.sensitivity, dict) else [assay.sensitivity]
            yield f"assays.{name} finds no infection: its sensitivity is 0.", not any(shares)
        if assay.overflow is not None:
            yield UnusedKey(f"assays.{name}.overflow has no effect without kits_per_day."), assay.kits_per_day is None
        if assay.detection_limit is not None:
            warning = f"assays.{name}.detection_limit has no effect: the disease has no viral load."
            yield warning if name in used else UnusedKey(warning), spec.disease.viral_load is None
    for key, program in all_programs(spec).items():
        acted_on = spec.has("isolation") or spec.has("behavior") or spec.effects.lookback
        acted_on = acted_on or (spec.effects.heeds_known_cases and key not in spec.effects.called_in)
        yield f"{key} averts nothing without an [isolation] section.", not acted_on
        if (chance := program.daily_chance) and (chance.called or chance.notified):
            warning = f"No contact comes to {key} on the day they are told, so behavior.days must be over 1."
            yield warning, whole_days(spec.effects.signal_days) < 2
        yield f"{key} starts after the last day.", spec.day_number(program.start) >= spec.days
        if program.first_within:
            yield (
                UnusedKey(f"{key}.first_within has no effect without staggered = true."),
                not program.staggered,
            )
            late = spec.day_number(program.start) + program.first_window > spec.days
            yield (
                f"{key}.first_within goes beyond the last day, so some people are never tested.",
                late and program.staggered,
            )
        if program.end is not None:
            yield f"{key} ends before the first day.", spec.day_number(program.end) < 0
        if (
            program.retest_delay != 0
            or program.pooling != "average"
            or program.pool_by
            or program.design != "two-stage"
        ):
            yield UnusedKey(f"{key} has options for pools, but a pool_size of 1."), program.pool_size == 1
        if program.subpool_size:
            yield (
                UnusedKey(f'{key}.subpool_size has no effect without design = "three-stage".'),
                program.design != "three-stage",
            )


def is_unpriced(spec: Spec, test: Section, key: str) -> bool:
    """A written price of 0 is taken at its word where the sample has one."""
    return not getattr(test, key) and not (key in test.model_fields_set and spec.price("sample"))


def _unpriced(spec: Spec) -> Iterator[Unpriced]:
    for name in spec.used_assays:
        if is_unpriced(spec, spec.assays[name], "price"):
            yield Unpriced(f"tests with {name}", dotted(("assays", name, "price")), "tests")
    if not spec.price("sample") and any(program.pool_size > 1 for program in all_programs(spec).values()):
        yield Unpriced("taking the samples for pools", "costs.sample", "samples")
    if spec.unbounded and any(each.daily_chance and each.daily_chance.anyone for each in spec.named(Program).values()):
        yield Unpriced("the tests and false isolations of everyone who is not simulated in an unbounded population")


def _variations(spec: Spec, specs: Sequence[Spec]) -> Iterator[tuple[str, dict[str, Any]]]:
    if not (scheduled := [name for name, program in spec.named(Program).items() if program.every]):
        return
    every, assay, pool = (dotted(("testing", scheduled[-1], key)) for key in ("every", "assay", "pool_size"))
    yield "single tests", {every: _INTERVALS, assay: list(spec.assays)[:_MOST_ASSAYS], pool: [1]}
    # A test that is read on the spot is seldom pooled, unless the user does so.
    pooled = {each.assay for other in specs for each in other.named(Program).values() if each.pool_size > 1}
    if in_labs := [name for name, each in spec.assays.items() if each.turnaround or name in pooled]:
        yield "pooled tests", {every: _INTERVALS, assay: in_labs[:_MOST_ASSAYS], pool: _POOLS}


_FEW_KITS = (has_few_kits, "a limit on kits")
_KIT_COLUMNS = (
    Column("missed_samples", "scheduled samples never taken for lack of kits", fractional=True, only=_FEW_KITS),
    Column(
        "kit_shortfall",
        "the share of samples so far that got no kit in time, in the program or follow-up test that lacks the most",
        total="last",
        fractional=True,
        only=_FEW_KITS,
    ),
    Column("kit_wait_days", "person-days on which someone was due for a sample and got no kit", only=_FEW_KITS),
    Column("overflow_samples", "samples that went to an `overflow` assay", only=_FEW_KITS),
)

KEYS = MeasureKeys(
    section=Program,
    title="Testing",
    entry_name="screening",
    apply=_apply,
    warnings=_warnings,
    up_to_own_measures=("not used by any policy",),
    by_run=("assays.*.sensitivity", "assays.*.sensitivity.*", "assays.*.specificity", "assays.*.price"),
    columns=(
        Column("tests", "assays run, on a person or a pool"),
        Column("samples", "samples taken"),
        Column("results", "results handed back"),
        Column("positives", "positive results, without those of confirming and release tests"),
        *_KIT_COLUMNS,
    ),
    cost=Cost("testing_cost", "the cost of tests and of taking their samples", spent_on="tests"),
    prices=(
        Price("sample", "Taking one sample.", "a sample", "samples", Label("Cost of taking a sample", if_set=True)),
    ),
    unpriced=_unpriced,
    circumstances=("uptake", "attendance", "daily_chance", "retest_delay"),
    lower_is_better=("retest_delay",),
    kind=lambda program: (bool(program.every), program.pool_size > 1, str(program.among)),
    objectives={"tests": Objective("tests"), "samples": Objective("samples")},
    template={"every": 7},
    template_if_unbounded={"daily_chance": {"symptoms": 0.5}},
    needs_one_of=("isolation", "behavior"),
    variations=_variations,
)
