"""Orders for runs that have values of their own. Runs share a world as far as their values allow."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from outpace.compiled.jit import Array
from outpace.disease.dispersion import factor_table
from outpace.engine.run_values import DrawnCourse, RunValues
from outpace.engine.world import World
from outpace.errors import InputError
from outpace.running.blocks import Task
from outpace.running.epidemics import EpidemicBuilder
from outpace.scenario.by_run import can_differ_by_run, shapes_the_course
from outpace.scenario.scenario import Case
from outpace.scenario.spec import Spec
from outpace.scenario.tuning import Tuner, with_number
from outpace.scenario.units import split_key

Pairs = Mapping[int, tuple[Case, Case]]  # cases with their baselines, under numbers of the caller's


@dataclass(frozen=True)
class Rows:
    """The runs that are wanted of each case."""

    labels: Array
    outbreaks: Array  # the numbers that their draws go by
    values: Mapping[str, Array]

    def only(self, rows: Array) -> "Rows":
        return Rows(self.labels[rows], self.outbreaks[rows], {key: each[rows] for key, each in self.values.items()})


class OrderMaker:
    def __init__(self, builder: EpidemicBuilder, tuner: Tuner, typical: Mapping[str, float]) -> None:
        """Worlds are built at the `typical` values of the keys in which their runs can differ."""
        self._builder, self._tuner, self._typical = builder, tuner, typical
        self._tuned: dict[tuple[object, ...], tuple[Case, Case]] = {}

    def tuned(self, case: Case, values: Mapping[str, float] | None = None) -> Case:
        if (key := (id(case), *(values or {}).items())) not in self._tuned:
            self._tuned[key] = case, self._tuner.case(case, {**self._typical, **(values or {})})
        return self._tuned[key][1]

    def only(self, *keys: str) -> "OrderMaker":
        return OrderMaker(self._builder, self._tuner.only(keys), {key: self._typical[key] for key in keys})

    def keys_of(self, case: Case) -> list[str]:
        return self._tuner.keys_of(case)

    def slow_keys(self, case: Case, baseline: Case) -> list[str]:
        """Those of which each value needs a world of its own."""
        specs = [self.tuned(each).spec for each in (case, baseline)]
        return [
            key
            for key in dict.fromkeys([*self.keys_of(case), *self.keys_of(baseline)])
            if not (self._typical[key] and all(can_differ_by_run(key, spec) for spec in specs))
        ]

    def orders(self, pairs: Pairs, seed: int, rows: Rows) -> Iterator[tuple[Task, Array]]:
        """Each with its places among the `rows`."""
        alike: dict[tuple[tuple[str, ...], ...], dict[int, tuple[Case, Case]]] = defaultdict(dict)
        for number, (case, baseline) in pairs.items():
            keys = (self.slow_keys(case, baseline), self.keys_of(case), self.keys_of(baseline))
            alike[tuple(map(tuple, keys))][number] = case, baseline
        for (slow, own_keys, usual_keys), members in alike.items():
            for values, places in distinct_values(rows.values, slow, len(rows.labels)):
                some = rows.only(places)
                own, usual = (
                    {key: some.values[key] for key in each if key not in slow} for each in (own_keys, usual_keys)
                )
                cases = {
                    at: (self.tuned(case, values), self.tuned(baseline, values).spec)
                    for at, (case, baseline) in members.items()
                }
                causes = digest(some.labels, some.outbreaks, *some.values, *some.values.values())
                for epidemic in self._builder.build(cases, own):
                    drawn = self._run_values(epidemic.world, some.outbreaks, own, usual)
                    yield (
                        Task(epidemic, seed, range(len(places)), values=drawn, labels=some.labels, causes=causes),
                        places,
                    )
                for key in [key for key in self._tuned if len(key) > 1]:  # or thousands of them would pile up
                    del self._tuned[key]

    def _run_values(
        self, world: World, outbreaks: Array, own: Mapping[str, Array], usual: Mapping[str, Array]
    ) -> RunValues:
        """`usual` are the values of the baseline, whose rate a policy keeps."""
        diseases, rates, numbers = (
            self._builder.worlds.diseases,
            np.empty(len(outbreaks)),
            np.empty(len(outbreaks), np.int64),
        )
        of_course, courses = list(filter(shapes_the_course, {**own, **usual})), list[DrawnCourse]()
        for values, places in distinct_values({**own, **usual}, of_course, len(outbreaks)):
            spec, baseline = (
                _with_course(each, {key: values[key] for key in of_course if key in keys})
                for each, keys in ((world.spec, own), (world.baseline, usual))
            )
            try:
                rates[places] = diseases.rates(spec, baseline, *world.meetings, {key: own[key][places] for key in own})
            except InputError as error:
                raise InputError(f"With the values that runs draw: {error}") from None
            (course, profile), numbers[places] = diseases.course(spec.disease), len(courses)
            courses.append(DrawnCourse(course, factor_table(spec.disease.dispersion), profile.infectious_days))
        drawn = RunValues(outbreaks, {key: each.astype(np.float64) for key, each in own.items()}, rates)
        return replace(drawn, courses=courses, course_numbers=numbers) if of_course else drawn


def distinct_values(
    values: Mapping[str, Array], keys: tuple[str, ...] | list[str], count: int
) -> Iterator[tuple[dict[str, float], Array]]:
    """Each set of values of these keys, with the places that have it."""
    places = defaultdict(list)
    for place, row in enumerate(zip(*(values[key].tolist() for key in keys), strict=True)):
        places[row].append(place)
    for row, own in places.items() if keys else [((), range(count))]:
        yield dict(zip(keys, row, strict=True)), np.array(own, dtype=np.int64)


def digest(*parts: object) -> str:
    content = (part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode() for part in parts)
    return hashlib.sha256(b"|".join(content)).hexdigest()


def _with_course(spec: Spec, values: Mapping[str, float]) -> Spec:
    for key, value in values.items():
        spec = with_number(spec, split_key(key), float(value))
    return spec
