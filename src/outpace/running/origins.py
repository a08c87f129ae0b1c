"""What a study's runs start from: the values that each draws, and the outbreak that the site has had so far."""

from dataclasses import replace

import numpy as np

from outpace.compiled.jit import Array
from outpace.engine.world import World
from outpace.errors import InputError
from outpace.results.manifest import InferenceRecord
from outpace.running.blocks import Task
from outpace.running.drawn_values import Doubt
from outpace.running.epidemics import EpidemicBuilder
from outpace.running.orders import OrderMaker, Pairs, Rows, digest
from outpace.running.present import Present, start_problem
from outpace.running.runner import Runner
from outpace.scenario.scenario import Case, Scenario


class Origins:
    def __init__(self, scenario: Scenario, builder: EpidemicBuilder, seed: int) -> None:
        self.builder, self.doubt, self._source = builder, Doubt(scenario, builder), scenario._source
        self.presents: dict[int, Present] = {}  # by the position of the baseline
        self.refuses_misfit = True
        if section := scenario._keys.observed:
            baselines = {at: case for at, case in enumerate(scenario._cases) if case.baseline == at}
            try:
                self.presents = {
                    at: Present(section, case, builder, self.doubt, seed) for at, case in baselines.items()
                }
            except InputError as error:
                raise type(error)(
                    str(error)
                    if section.data and str(error).startswith(str(section.data.file))
                    else f"{self._source}: {error}"
                ) from None

    def require_future(self) -> None:
        for present in self.presents.values():
            if problem := present.future_problem():
                raise InputError(f"{self._source}: {problem}")

    def require_same_start(self, world: World, usual: World) -> None:
        if problem := start_problem(world, usual):
            raise InputError(f"{self._source}: {problem}")

    def infer(self, runner: Runner) -> dict[int, InferenceRecord]:
        """It is done once, however often it is asked for."""
        records = {}
        for position, present in self.presents.items():
            present.infer(runner)
            records[position], refusal = present.findings()
            if refusal and self.refuses_misfit:
                raise InputError(f"{self._source}: observed: {refusal}")
            records[position].warnings[:0] = filter(None, [refusal])
        return records

    def values(self, baseline: int, seed: int, runs: Array, today: int | None = None) -> dict[str, Array]:
        values = self.doubt.values(seed, runs)
        if present := self.presents.get(baseline):
            values |= present.inherited(
                present.histories(seed, runs, present.tracking.today if today is None else today)
            )
        return values

    def orders(self, pairs: Pairs, seed: int, runs: range, today: int | None = None) -> list[Task]:
        """With an earlier `today`, the runs go on from what was known then."""
        if not (self.doubt or self.presents):
            cases = {number: (case, baseline.spec) for number, (case, baseline) in pairs.items()}
            return [Task(epidemic, seed, runs) for epidemic in self.builder.build(cases)]
        numbers, orders = np.asarray(runs), []
        for baseline, own in _by_setting(pairs).items():
            rows = Rows(numbers, numbers, self.values(baseline, seed, numbers, today))
            orders += self.orders_for(self.doubt.maker, own, seed, rows, today)
        return orders

    def orders_for(
        self, maker: OrderMaker, pairs: Pairs, seed: int, rows: Rows, today: int | None = None
    ) -> list[Task]:
        """For cases of one setting, and values that may be an analysis's own."""
        orders = list(maker.orders(pairs, seed, rows))
        if not (present := self.presents.get(next(iter(pairs.values()))[0].baseline)):
            return [order for order, _ in orders]
        histories = present.histories(seed, rows.outbreaks, present.tracking.today if today is None else today)
        pasts, with_pasts = {}, []
        for order, places in orders:
            self.require_same_start(order.epidemic.world, present.world)
            if (key := places.tobytes()) not in pasts:
                pasts[key] = present.past_of(histories.of_rows(places))
            with_pasts.append(
                replace(
                    order, past=pasts[key], causes=digest(order.causes, pasts[key].branches, present.record.request)
                )
            )
        return with_pasts


def _by_setting(pairs: Pairs) -> dict[int, dict[int, tuple[Case, Case]]]:
    found: dict[int, dict[int, tuple[Case, Case]]] = {}
    for number, (case, baseline) in pairs.items():
        found.setdefault(case.baseline, {})[number] = case, baseline
    return found
