"""What a measure declares in its `keys.py`. None of it needs Numba or a chart."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from outpace.discovery import declared
from outpace.scenario.dates import Dated
from outpace.scenario.effects import Effects
from outpace.scenario.fields import Label, Section
from outpace.scenario.spec import Spec

# A warning, and whether it holds for one case. It stands beside each policy that brings it about, and is a warning
# about the whole scenario if it holds for all.
PossibleWarning = tuple[str, bool]


class UnusedKey(str):
    """A warning about a key that only some policies need. It is given only if none in the whole file does."""


class Unpriced(NamedTuple):
    """Something that a policy uses, and that its cost leaves out."""

    words: str
    key: str | None = None  # that would give it a price
    column: str | None = None  # that says whether it was used


@dataclass(frozen=True)
class SharedKeys:
    """Keys that say how well a measure works for those who have it already, whichever policy is chosen."""

    names: tuple[str, ...]
    lacked_by: Callable[[Spec], bool]  # a case, which then takes them from the policies that have them, if those agree
    whom: str


@dataclass(frozen=True)
class Column:
    """A column of `runs` and `daily`, from a count by run and day."""

    name: str
    meaning: str
    source: str | None = None  # the count, if it has another name
    total: Literal["sum", "max", "last"] = "sum"  # how the days make the figure of a run
    daily: bool = True  # or in `runs` alone
    per: str | None = None  # it is a mean over this count
    fractional: bool = False
    # For a later column that only some uses of the measure give: which do, and that in words.
    only: tuple[Callable[[Spec], bool], str] | None = None


@dataclass(frozen=True)
class Cost:
    """A part of a run's `cost`."""

    column: str
    meaning: str
    spent_on: str | None = None  # what it buys, if it is paid out. Then it is part of `spending`, and an objective


@dataclass(frozen=True)
class Price:
    """A key of [costs]."""

    key: str
    meaning: str
    unit: str  # as in "200 a day isolated"
    count: str  # what it is the price of
    label: Label | None = None
    unpriced: str | None = None  # what a cost leaves out without it


@dataclass(frozen=True)
class Objective:
    """Something that an analysis can minimize or limit: a column of `runs`, or a score from `results.py`."""

    words: str
    share: bool = False
    rare: bool = False  # an expected number that can be far below 1
    by_group: bool = False  # it is the gap between the highest and the lowest group
    shown_with: tuple[str, ...] = ("infections",)
    applies: Callable[[Spec], object] = lambda spec: True
    needs: str = ""  # what to say where it applies to no policy


@dataclass(frozen=True, kw_only=True)
class MeasureKeys:
    """The section has the name of the measure's folder. The functions are called with or without it."""

    section: type[Section]
    title: str
    entry_name: str | None = None  # for a section of tables that the user names: what the planner calls a new one
    set_only_where_present: bool = False  # --set leaves the policies without the section alone, if any has it
    report_keys: tuple[str, ...] = ()  # those of [report] that have no effect without it

    apply: Callable[[Spec, Effects], None]  # says what it does, or raises KeyProblem where it cannot apply
    warnings: Callable[[Spec], Iterable[PossibleWarning]] = lambda spec: ()
    up_to_own_measures: tuple[str, ...] = ()  # words of the warnings that a user's own measure may see to
    describes_the_world: bool = False  # no policy can choose it, so all have the section or none does
    uses_dates: Callable[[Any], object] = lambda section: True  # whether it does anything that has a start and an end
    observes: bool = False  # policies that differ in it alone can share an epidemic
    by_run: tuple[str, ...] = ()  # keys that its rules read from `Block.values`, with * for a name

    columns: tuple[Column, ...] = ()
    lost_days: Mapping[str, str] = field(default_factory=dict)  # its columns of days away from the site, with where
    cost: Cost | None = None
    prices: tuple[Price, ...] = ()

    unpriced: Callable[[Spec], Iterable[Unpriced]] = lambda spec: ()  # besides its `prices`
    circumstances: tuple[str, ...] = ()  # keys that say how people or products are, which no decision changes for free
    lower_is_better: tuple[str, ...] = ()  # of those
    kind: Callable[[Any], Hashable] = lambda section: None  # two policies' are compared only within one kind of table
    phrases: Mapping[str, Callable[[Any], str]] = field(default_factory=dict)  # for a label, by the key in its table
    shared: tuple[SharedKeys, ...] = ()
    objectives: Mapping[str, Objective] = field(default_factory=dict)
    split_objective: str | None = None  # its `split` can be "any" in a search, which evens out this objective

    # For the planner.
    template: Mapping[str, Any] | None = None  # what it starts as; without one, "Add measure" does not offer it
    template_if_unbounded: Mapping[str, Any] | None = None
    template_with_preset: Mapping[str, Any] | None = None  # where the disease's preset has such a section
    needs_one_of: tuple[str, ...] = ()  # sections; where there is none, the first is added with it
    needs_contacts: bool = False
    search_objective: str | None = None  # minimized in place of infections, where it applies
    # What else a search may try, from one policy and all policies: names, each with a table for `vary`.
    variations: Callable[[Spec, Sequence[Spec]], Iterable[tuple[str, dict[str, Any]]]] = lambda spec, specs: ()

    def buys(self, price: str) -> bool:
        """Whether that key of [costs] is the price of a product, which may differ with its quality."""
        return bool(self.cost and self.cost.spent_on) and any(each.key == price for each in self.prices)


def values_around(number: int) -> list[int]:
    """Values for a search to try."""
    return sorted({max(1, round(max(number, 2) * factor)) for factor in (0.25, 0.5, 1, 2, 4, 8)})


def measure_keys() -> dict[str, MeasureKeys]:
    return declared("measures", "keys")


def dated_sections(spec: Spec) -> dict[str, Dated]:
    """The measures that have a `start` or an `end`. Those in named tables see to their own."""
    sections = {name: getattr(spec, name) for name in measure_keys()}
    return {
        name: section
        for name, section in sections.items()
        if {"start", "end"}.intersection(getattr(section, "model_fields_set", ()))
    }
