"""The rate of transmission in each run of a block, day by day."""

import numpy as np

from outpace.compiled.jit import Array
from outpace.engine.mixing import Spread
from outpace.engine.run_values import BlockValues
from outpace.engine.world import World
from outpace.scenario.rate_changes import entries_holding


class DailyRates:
    def __init__(self, world: World, values: BlockValues) -> None:
        spec, given = world.spec, values.given
        self.usual = world.spread if given.rates is None else world.spread._replace(rate=values.keep(given.rates))
        if given.course_numbers is not None:
            dispersion = np.stack([each.dispersion for each in given.courses])
            self.usual = self.usual._replace(dispersion=dispersion, course_numbers=values.keep(given.course_numbers))
        self.drift: Array | None = None  # today's factor, by run
        self._dated = spec.effects.rate_factors
        factors = {
            name: values.of(f"rate_changes.{name}.factor", each.factor) for name, each in spec.rate_changes.items()
        }
        holding = entries_holding(spec, world.baseline) if factors else []
        self._changes = [(start, [factors[name] for name in names]) for start, names in reversed(holding)]

    def on(self, day: int) -> Spread:
        factors: list[float | Array] = [factor for days, factor in self._dated if day in days]
        factors += next((own for start, own in self._changes if start <= day), [])
        factors += [] if self.drift is None else [self.drift]
        spread = self.usual
        for factor in factors:
            spread = spread._replace(rate=spread.rate * factor)
        return spread
