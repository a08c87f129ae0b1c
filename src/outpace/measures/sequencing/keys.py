"""The keys of sequencing."""

import functools
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from outpace.measures.testing.keys import is_unpriced
from outpace.scenario.effects import Effects
from outpace.scenario.fields import (
    SHARE,
    WEEKDAYS,
    Amount,
    Count,
    Day,
    Duration,
    Flag,
    Interval,
    KeyProblem,
    Kind,
    Label,
    Section,
    Share,
    Text,
    Weekday,
    number,
    table_of,
    whole,
)
from outpace.scenario.measure_keys import (
    Column,
    Cost,
    MeasureKeys,
    Objective,
    PossibleWarning,
    Unpriced,
    UnusedKey,
    values_around,
)
from outpace.scenario.selector import EVERYONE, Among, Selector
from outpace.scenario.spec import Spec
from outpace.scenario.units import shown


def _parse_split(value: object) -> str | dict[str, float]:
    if isinstance(value, str) and value in ("size", "equal", "positives"):
        return value
    if not isinstance(value, dict):
        example = "{ north = 2, south = 1 }"
        raise ValueError(f'must be "size", "equal", "positives" or shares such as {example}, not {shown(value)}')
    in_percent = all(isinstance(share, str) and "%" in share for share in value.values())
    shares = table_of(value, SHARE if in_percent else number(0, 1e12))
    if not any(shares.values()):
        raise ValueError("needs a share above 0")
    return shares


Strategy = Literal["random", "top", "top_quartile"]


class Sequencing(Section):
    """Looking for variants, within a budget of PCR tests and of sequences."""

    exclusive = (("per_day", "per_week"),)

    per_day: Annotated[Count | None, Label("Sequences a day")] = None
    """Most sequences a day, from people with symptoms and the day's PCR positives."""
    per_week: Annotated[Count | None, Label("Sequences a week", if_set=True)] = None
    """Most sequences a week, in place of `per_day`."""
    batch_days: Annotated[tuple[Weekday, ...], Field(min_length=1)] | None = None
    """The days on which the laboratory picks from the samples that came since its last batch, such as
    `["tue", "fri"]`. They share a week's budget equally. If absent, every day with `per_day`, and Friday with
    `per_week`."""
    pcr_per_day: Annotated[Count, Label("PCR tests a day")] = 0
    """Most PCR tests a day, of people without symptoms."""
    among: Among = EVERYONE
    """Who can be picked, such as `{ age = { min = 65 } }` or `{ vaccinated = true }`."""
    pcr_among: Among | None = None
    """Who can be picked for a PCR test; as `among` if absent."""
    history: Literal["any", "ill_before", "never_ill"] = "any"
    """Pick only people who have had an earlier infection with symptoms, or only those who have not."""
    strategy: Strategy = "random"
    """How they are picked: at random, the most central first, or at random from the most central quarter."""
    pcr_strategy: Strategy | None = None
    """The same for PCR tests; as `strategy` if absent."""
    centrality: Literal["degree", "eigenvector", "betweenness"] = "degree"
    """What makes a person central in the network."""
    split_by: Text | None = None
    """A roster column. Each of its groups gets a part of both budgets."""
    split: Annotated[
        str | dict[str, float], Kind('`"size"`, `"equal"`, `"positives"` or table of shares', _parse_split)
    ] = "size"
    """The parts. With `positives`, they follow each group's recent known cases. A table is scaled to its sum, and
    groups that it leaves out get nothing."""
    positives_within: Interval = 7.0
    """How far back those cases count."""
    replays: Annotated[int, whole(1, 10_000)] = 20
    """How often the sampling is repeated on each epidemic; once if `isolate` is on."""
    isolate: Flag = False
    """PCR positives and those found with a variant are told the next day. As after any positive result, they then
    isolate, change their behavior, and set off the app and the tracers."""
    compliance: Share = 1.0
    """Chance that someone who is picked gives a sample. Their place is not filled if they do not."""
    sensitivity: Share = 1.0
    """Chance that the PCR test finds an infectious person."""
    specificity: Share = 1.0
    """Chance that it clears anyone else."""
    delay: Duration = 0.0
    """From the day on which a sample is picked to its sequence."""
    failure: Share = 0.0
    """Chance that a sequence cannot be read."""
    price: Annotated[Amount, Label("Price of a sequence")] = 0.0
    """Cost of one sequence."""
    pcr_price: Amount = 0.0
    """Cost of one PCR test, besides `costs.sample`."""
    start: Day | None = None
    """The first day with a budget."""
    end: Day | None = None
    """The last such day."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one("per_day", "per_week")
        if self.split != "size" and not self.split_by:
            raise KeyProblem(("split",), 'needs the column whose groups share the budget, as in split_by = "area"')
        return self

    @property
    def budget(self) -> tuple[int, str]:
        """The number of sequences, and whether that is a "day" or a "week"."""
        return (self.per_day or 0, "day") if self.per_week is None else (self.per_week, "week")

    @property
    def a_week(self) -> int:
        return len(WEEKDAYS) * (self.per_day or 0) if self.per_week is None else self.per_week

    @property
    def open_days(self) -> list[int]:
        """Those of its batches, with Monday as 0."""
        names = self.batch_days or (("fri",) if self.per_week is not None else None)
        return [day for day, name in enumerate(WEEKDAYS) if not names or name[:3] in names]

    @property
    def strategy_for_pcr(self) -> str:
        return self.pcr_strategy or self.strategy

    @property
    def among_for_pcr(self) -> Selector:
        return self.among if self.pcr_among is None else self.pcr_among

    @property
    def by_centrality(self) -> bool:
        return self.strategy != "random" or self.strategy_for_pcr != "random"

    @property
    def repeats(self) -> int:
        """Isolation changes the epidemic, which then cannot be sampled again."""
        return 1 if self.isolate else self.replays


def _sets_off_more(effects: Effects) -> bool:
    """Whether a positive result can change behavior, or lead to contacts."""
    return bool(effects.level_contacts or effects.lookback)


def _apply(spec: Spec, effects: Effects) -> None:
    if not (sequencing := spec.section(Sequencing)):
        return
    spec.require_finite("sequencing")
    if sequencing.by_centrality and not spec.on_network:
        key = "pcr_strategy" if sequencing.strategy == "random" else "strategy"
        raise KeyProblem(("sequencing", key), "picking by centrality needs a network")
    if sequencing.isolate and not (spec.has("isolation") or _sets_off_more(effects)):
        raise KeyProblem(
            ("sequencing", "isolate"),
            "needs an [isolation] section, with its `days`, or else behavior, an app or tracers",
        )
    effects.gives_positives |= bool(sequencing.pcr_per_day)
    effects.tells_cases |= sequencing.isolate
    effects.acts_on_observations |= sequencing.isolate
    effects.split_by = sequencing.split_by
    effects.charges.append(("sequencing_cost", sequencing.price, "sequences"))
    effects.charges.append(("testing_cost", sequencing.pcr_price, "surveillance_tests"))


def _warnings(spec: Spec) -> Iterator[PossibleWarning]:
    if not (sequencing := spec.section(Sequencing)):
        return
    yield "Sequencing has nothing to find: add a table such as [variants.new].", not spec.variants
    warning = "Nobody is ever sequenced: no case has symptoms, and sequencing.pcr_per_day is 0."
    yield warning, not (any(each.symptomatic for each in spec.strains) or sequencing.pcr_per_day)
    if "centrality" in sequencing.model_fields_set:
        yield (
            UnusedKey('sequencing.centrality has no effect with strategy = "random".'),
            not sequencing.by_centrality,
        )
    if "positives_within" in sequencing.model_fields_set:
        yield (
            UnusedKey('sequencing.positives_within has no effect without split = "positives".'),
            sequencing.split != "positives",
        )
    if sequencing.pcr_per_day and "isolate" not in sequencing.model_fields_set:
        warning = (
            "Nobody is told of the PCR positives of [sequencing], so they set off no tracing and change no behavior. "
            "To tell them, set sequencing.isolate = true."
        )
        yield warning, _sets_off_more(spec.effects)
    picks_apart = sequencing.pcr_strategy or sequencing.pcr_among is not None
    if min(sequencing.sensitivity, sequencing.specificity) < 1 or sequencing.pcr_price or picks_apart:
        yield UnusedKey("sequencing has options for its PCR tests, but a pcr_per_day of 0."), not sequencing.pcr_per_day
    if sequencing.isolate and "replays" in sequencing.model_fields_set:
        yield "Sequencing that isolates changes the epidemic, so it has one replay a run.", sequencing.replays > 1


def _unpriced(spec: Spec) -> Iterator[Unpriced]:
    if sequencing := spec.section(Sequencing):
        if not sequencing.price:
            yield Unpriced("sequences", "sequencing.price", "sequences")
        if is_unpriced(spec, sequencing, "pcr_price"):
            yield Unpriced("PCR tests for sequencing", "sequencing.pcr_price", "surveillance_tests")


def _variations(spec: Spec, _: Sequence[Spec]) -> Iterator[tuple[str, dict[str, Any]]]:
    if (sequencing := spec.section(Sequencing)) and spec.variants:
        number, period = sequencing.budget
        yield "other sequencing", {f"sequencing.per_{period}": values_around(number)}


_of_detection = functools.partial(
    Objective,
    shown_with=("days_unseen", "chance_missed"),
    applies=lambda spec: spec.variants and spec.section(Sequencing),
    needs="a variant, and a policy with [sequencing]",
)

KEYS = MeasureKeys(
    section=Sequencing,
    title="Sequencing",
    set_only_where_present=True,
    report_keys=("detection_chance", "detection_within"),
    apply=_apply,
    warnings=_warnings,
    observes=True,
    columns=(
        Column("surveillance_tests", "the first replay's PCR tests, which `tests`, `samples` and `positives` include"),
        Column("sequences", "samples sequenced in the first replay"),
        Column("symptomatic_candidates", "people with symptoms who could be sequenced"),
        Column("pcr_candidates", "PCR positives without symptoms who could be sequenced"),
    ),
    cost=Cost("sequencing_cost", "the cost of sequences; their PCR tests are in `testing_cost`", spent_on="sequences"),
    unpriced=_unpriced,
    circumstances=("compliance", "sensitivity", "specificity", "delay", "failure"),
    lower_is_better=("delay", "failure"),
    objectives={
        "days_unseen": _of_detection("days until the variant is found"),
        "chance_missed": _of_detection("chance of missing the variant", share=True),
        "disparity": _of_detection("gap between groups in the chance of a find", share=True, by_group=True),
        "sequences": Objective("sequences"),
    },
    split_objective="disparity",
    template={"per_day": 5, "price": 120},
    search_objective="days_unseen",
    variations=_variations,
)
