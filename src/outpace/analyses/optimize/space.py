"""The policies that `optimize.vary` allows."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from outpace.analyses.optimize.keys import ANY, SPLITS, Optimize
from outpace.errors import InputError
from outpace.scenario.advantages import poorest_of
from outpace.scenario.ranges import Range
from outpace.scenario.scenario import BASELINE, Case, Scenario, Variation
from outpace.scenario.spec import Spec
from outpace.scenario.tuning import Axis, edits_for, origin_in, policy_named, without_fixed

CANDIDATE = "candidate"


class PolicySpace:
    def __init__(self, scenario: Scenario, cases: Sequence[Case]) -> None:
        """`cases` are those of one setting."""
        section = scenario._keys.section(Optimize)
        assert section
        self._origin = origin_in(scenario, "optimize", "vary")
        self.notes: list[str] = []
        vary = without_fixed(section.vary, cases[0], self.notes)
        self.start = policy_named(cases, section.like or BASELINE, f"{scenario._source}: optimize.like", set(vary))
        self.any_split = next((key for key in SPLITS if vary.get(key) == ANY), None)
        self.lists: dict[str, list[Any]] = {key: each for key, each in vary.items() if isinstance(each, list)}
        self.axes = [Axis.of(key, each, self.start.spec) for key, each in vary.items() if isinstance(each, Range)]
        self._order = list(vary)
        self._first = {key: values[0] for key, values in self.lists.items()}
        self._first |= {axis.key: axis.at(0) for axis in self.axes}
        self._poorest = self.start.poorest
        try:
            self.split_by = self.case(self._first).spec.effects.split_by
        except InputError as error:
            hint = "\nIf this is to change one of your policies, name it as optimize.like."
            raise InputError(f"{error}{hint * (not section.like and 'missing' in str(error))}") from None
        self._poorest = poorest_of(self.one_at_a_time(), cases[0].spec, self._poorest)
        if self.any_split and (not self.split_by or f"{self.any_split}_by" in vary):
            raise InputError(
                f'{scenario._source}: optimize.vary: to try "any" split, the policy that is varied needs one '
                f"{self.any_split}_by."
            )

    @property
    def size(self) -> float:
        """Without the splits."""
        return math.prod([*map(len, self.lists.values()), *(axis.size for axis in self.axes)])

    def combinations(self) -> Iterator[dict[str, Any]]:
        lists = self._listed(lambda axis: map(axis.nth, range(int(axis.size))))
        return (dict(zip(lists, values, strict=True)) for values in itertools.product(*lists.values()))

    def one_at_a_time(self) -> list[Spec]:
        """Every listed value and the ends of every range, with the other keys at their first."""
        lists = self._listed(lambda axis: (axis.at(0), axis.at(1)))
        return [self.case(self._first | {key: value}).spec for key, values in lists.items() for value in values]

    def case(self, values: Mapping[str, Any]) -> Case:
        ordered = {key: values[key] for key in self._order if key in values}
        if not ordered:
            return self.start
        name = Variation(CANDIDATE, (ordered))
        recipe = replace(self.start.recipe, further=edits_for(ordered, self._origin), context=f" (In {name.label}.)")
        return replace(self.start, policy=name, spec=recipe.spec(), recipe=recipe, poorest=self._poorest)

    def _listed(self, values_of: Callable[[Axis], Iterable[float]]) -> dict[str, list[Any]]:
        return self.lists | {axis.key: list(values_of(axis)) for axis in self.axes}


def _sample(scenario: Scenario, cases: Sequence[Case]) -> list[Spec]:
    """Of what a search would run, so that loading a scenario can check it."""
    section = scenario._keys.section(Optimize)
    return PolicySpace(scenario, cases).one_at_a_time() if section and section.vary else []


SPACE = _sample
