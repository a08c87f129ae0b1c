"""The keys of sequencing."""

import functools
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from outpace.measures.testing.keys import is_unpriced
from outpace.scenario.effects import Effects
from outpace.scenario.fields import (
    SHARE,
    Amount,
    Count,
    Duration,
    Flag,
    KeyProblem,
    Kind,
    Label,
    Section,
    Share,
    Text,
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
from outpace.scenario.spec import Spec
from outpace.scenario.units import shown


def _parse_split(value: object) -> str | dict[str, float]:
    if isinstance(value, str) and value in ("size", "equal"):
        return value
    if not isinstance(value, dict):
        raise ValueError(f'must be "size", "equal" or shares such as {{ north = 2, south = 1 }}, not {shown(value)}')
    in_percent = all(isinstance(share, str) and "%" in share for share in value.values())
    shares = table_of(value, SHARE if in_percent else number(0, 1e12))
    if not any(shares.values()):
        raise ValueError("needs a share above 0")
    return shares


class Sequencing(Section):
    """Looking for variants, within a daily budget of PCR tests and of sequences."""

    per_day: Annotated[Count, Label("Sequences a day")]
    """Most sequences a day, from people with symptoms and the day's PCR positives."""
    pcr_per_day: Annotated[Count, Label("PCR tests a day")] = 0
    """Most PCR tests a day, of people without symptoms."""
    strategy: Literal["random", "top", "top_quartile"] = "random"
    """Who is picked for both: anyone, the most central, or anyone in the most central quarter."""
    centrality: Literal["degree", "eigenvector", "betweenness"] = "degree"
    """What makes a person central in the network."""
    split_by: Text | None = None
    """A roster column. Each of its groups gets a part of both budgets."""
    split: Annotated[str | dict[str, float], Kind('`"size"`, `"equal"` or table of shares', _parse_split)] = "size"
    """The parts. A table is scaled to its sum, and groups that it leaves out get nothing."""
    replays: Annotated[int, whole(1, 10_000)] = 20
    """How often the sampling is repeated on each epidemic; once if `isolate` is on."""
    isolate: Flag = False
    """PCR positives and those found with a variant isolate from the next day, as `[isolation]` says."""
    compliance: Share = 1.0
    """Chance that someone who is picked gives a sample. Their place is not filled if they do not."""
    sensitivity: Share = 1.0
    """Chance that the PCR test finds an infectious person."""
    specificity: Share = 1.0
    """Chance that it clears anyone else."""
    delay: Duration = 0.0
    """From the sample to its sequence."""
    failure: Share = 0.0
    """Chance that a sequence cannot be read."""
    price: Annotated[Amount, Label("Price of a sequence")] = 0.0
    """Cost of one sequence."""
    pcr_price: Amount = 0.0
    """Cost of one PCR test, besides `costs.sample`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.split != "size" and not self.split_by:
            raise KeyProblem(("split",), 'needs the column whose groups share the budget, as in split_by = "area"')
        return self

    @property
    def repeats(self) -> int:
        """Isolation changes the epidemic, which then cannot be sampled again."""
        return 1 if self.isolate else self.replays


def _apply(spec: Spec, effects: Effects) -> None:
    if not (sequencing := spec.section(Sequencing)):
        return
    spec.require_finite("sequencing")
    if sequencing.strategy != "random" and not spec.on_network:
        raise KeyProblem(("sequencing", "strategy"), "picking by centrality needs a network")
    if sequencing.isolate and not spec.has("isolation"):
        raise KeyProblem(("sequencing", "isolate"), "needs an [isolation] section, with its `days`")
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
    yield warning, not (spec.disease.symptomatic or sequencing.pcr_per_day)
    if "centrality" in sequencing.model_fields_set:
        yield (
            UnusedKey('sequencing.centrality has no effect with strategy = "random".'),
            sequencing.strategy == "random",
        )
    if min(sequencing.sensitivity, sequencing.specificity) < 1 or sequencing.pcr_price:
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
        yield "other sequencing", {"sequencing.per_day": values_around(sequencing.per_day)}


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
