"""The policies that `optimize.vary` allows."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from outpace.errors import InputError, suggest
from outpace.scenario.ranges import ANY_SPLIT, Range
from outpace.scenario.scenario import BASELINE, Case, Scenario, Variation
from outpace.scenario.spec import Spec
from outpace.scenario.tuning import Axis, edits_for, origin_in, without_fixed

CANDIDATE = "candidate"
SPLIT = ANY_SPLIT[0]


class PolicySpace:
    def __init__(self, scenario: Scenario, cases: Sequence[Case]) -> None:
        """`cases` are those of one setting."""
        section = scenario._keys.optimize
        assert section
        self._origin = origin_in(scenario, "optimize", "vary")
        self.notes: list[str] = []
        vary = without_fixed(section.vary, cases[0], self.notes)
        self.start = policy_named(cases, section.like or BASELINE, f"{scenario._source}: optimize.like", set(vary))
        self.any_split = vary.get(SPLIT) == ANY_SPLIT[1]
        self.lists: dict[str, list[Any]] = {key: each for key, each in vary.items() if isinstance(each, list)}
        self.axes = [Axis.of(key, each, self.start.spec) for key, each in vary.items() if isinstance(each, Range)]
        self._order = list(vary)
        self._first = {key: values[0] for key, values in self.lists.items()}
        self._first |= {axis.key: axis.at(0) for axis in self.axes}
        try:
            sequencing = self.case(self._first).spec.sequencing
        except InputError as error:
            hint = "\nIf this is to change one of your policies, name it as optimize.like."
            raise InputError(f"{error}{hint * (not section.like and 'missing' in str(error))}") from None
        self.split_by = sequencing.split_by if sequencing else None
        if self.any_split and (not self.split_by or "sequencing.split_by" in vary):
            raise InputError(
                f'{scenario._source}: optimize.vary: to try "any" split, the policy that is varied needs one '
                "sequencing.split_by."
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
        return replace(self.start, policy=name, spec=recipe.spec(), recipe=recipe)

    def _listed(self, values_of: Callable[[Axis], Iterable[float]]) -> dict[str, list[Any]]:
        return self.lists | {axis.key: list(values_of(axis)) for axis in self.axes}


def policy_named(cases: Sequence[Case], name: str, place: str, replaced: set[str]) -> Case:
    """Its one case, which it has if it varies no keys but those that will be replaced."""
    found = [case for case in cases if case.policy.name == name]
    if not found:
        hint = suggest(name, (case.policy.name for case in cases), what="policies")
        raise InputError(f"{place}: there is no policy '{name}' among those that run. {hint}")
    for key in found[0].policy.values.keys() - replaced:
        if any(case.policy.values[key] != found[0].policy.values[key] for case in found):
            raise InputError(f"{place}: policy '{name}' varies {key}. Name a policy with one value for it.")
    return found[0]
