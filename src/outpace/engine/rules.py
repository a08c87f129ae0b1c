"""What a measure declares in its `rules.py`: how it acts on a block of runs."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self, TypeVar, cast

import polars as pl

from outpace.compiled.jit import Array
from outpace.discovery import declared
from outpace.engine.block import Block
from outpace.engine.people import NEVER
from outpace.engine.world import World
from outpace.scenario.spec import Spec
from outpace.scenario.study_keys import ReportOptions

RulesT = TypeVar("RulesT", bound="Rules")
UserObjects = Mapping[type, Sequence[Any]]  # instances of a user's own classes, by the class that they extend


class Observer:
    """One case's use of a measure that can watch an epidemic which other cases share."""

    @property
    def replays(self) -> int:
        """How often it samples each run."""
        return 1

    def bytes_by_step(self, world: World) -> Mapping[object, float]:
        """For each run. Observers that share a step give it the same key, so that it counts once."""
        return {}

    def seconds_by_step(self, world: World, case_days: float) -> Mapping[object, float]:
        return {}


ObserverMaker = Callable[[Spec, World, UserObjects], Observer | None]


@dataclass
class Output:
    """What a block gives for one case."""

    case: int
    runs: range
    counts: dict[str, Array]  # by run and day
    tallies: dict[str, Array]  # by run and group
    with_curves: bool = False  # by group
    own_counts: dict[str, Array] = field(default_factory=dict)  # those that a user's measure names
    tables: dict[str, pl.DataFrame] = field(default_factory=dict)


class Rules:
    """A measure joins the steps of the day whose methods it overrides. `day.py` has their order."""

    user_class: ClassVar[type | None] = None  # one that users extend, and pass instances of as `measures`
    # The flags of people's state and conduct that it sets. They outlast a change of policy only if the measure does.
    state_flags = conduct_flags = 0

    @classmethod
    def for_block(cls, lineup: "Lineup") -> Self | None:
        """None where the measure is off, which then costs nothing."""
        return None

    @staticmethod
    def problem_with(objects: Sequence[Any], policy: str, specs: Sequence[Spec]) -> str | None:
        """Why these instances of `user_class` cannot be used in a policy's cases."""
        return None

    @staticmethod
    def observer_maker(notes: list[str], options: ReportOptions) -> ObserverMaker | None:
        """Called once for a study, so that its cases can share what takes long to work out."""
        return None

    @staticmethod
    def witness(lineup: "Lineup") -> "Rules | None":
        """For a block that `remembers`: what takes note of all that this measure would need to know of the past."""
        return None

    def memory(self) -> dict[str, Array]:
        """All that a run carries from one day to the next, apart from counts, with the runs on the first axis.

        A policy that takes over gets the arrays of the same names, so a name must change with what it stands for.
        """
        return {}

    def resume(self, earlier: Self | None) -> None:
        """In place of `start`, in a block that has just taken over. `earlier` is this measure in the other block."""

    def start(self) -> None:
        """Before the starting cases are infected."""

    def seeded(self) -> None:
        """After that, and before day 0."""

    def release(self, day: int) -> None: ...

    def deliver_results(self, day: int) -> None: ...

    def notice_symptoms(self, day: int) -> None: ...

    def take_samples(self, day: int) -> None: ...

    def trace(self, day: int) -> None: ...

    def observe(self, day: int) -> None: ...

    def vaccinate(self, day: int) -> None: ...

    def count(self, day: int) -> None: ...

    def needed(self, day: int) -> Iterable[Array]:
        """Masks of the people to whom it may still do something. An unbounded population forgets the others."""
        return ()

    def last_day_unprompted(self) -> int:
        """On which it may do or count anything in a run without cases, signals or unfinished business.

        A run stops early only after this day. NEVER is always safe.
        """
        return NEVER

    def unfinished(self, day: int) -> Iterable[Array]:
        """Masks of the runs in which it may still do something, besides to the people who are `needed`."""
        return ()

    def counts(self) -> dict[str, Array]:
        """By run and day, for the columns and prices that its keys declare."""
        return {}

    def begun(self, day: int) -> dict[str, Array]:
        """For the event log: who began a stay today. The evening's state hides one that follows straight on another."""
        return {}

    def record(self, output: Output) -> None:
        """Add any tables of its own, and what differs between the cases that share the block."""


def measure_rules() -> dict[str, type[Rules]]:
    return declared("measures", "rules")


@dataclass
class Lineup:
    """Makes the rules of a block, each once, so that one measure can ask for another's."""

    block: Block
    own: UserObjects = field(default_factory=dict)
    observers: Mapping[int, Sequence[Observer]] = field(default_factory=dict)  # by case
    _made: dict[type[Rules], Any] = field(default_factory=dict)

    @property
    def spec(self) -> Spec:
        return self.block.world.spec

    def get(self, kind: type[RulesT]) -> RulesT | None:
        if kind not in self._made:
            self._made[kind] = kind.for_block(self)
        return cast("RulesT | None", self._made[kind])

    def all(self) -> list[Rules]:
        kinds = measure_rules().values()
        witnesses = [kind.witness(self) for kind in kinds if self.block.remembers]
        return list(filter(None, [*map(self.get, kinds), *witnesses]))

    def add(self, rules: Rules) -> None:
        """Those that belong to no measure."""
        self._made[type(rules)] = rules

    def made(self) -> dict[type[Rules], Rules]:
        """With those that only serve others."""
        return {kind: rules for kind, rules in self._made.items() if rules}
