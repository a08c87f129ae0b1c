"""A reported series on the scenario's days, how well a run matches it, and how counts come of a run."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from scipy import special

from outpace.analyses.calibrate.keys import Calibrate
from outpace.compiled.jit import Array
from outpace.errors import InputError, count_of
from outpace.files.series.series import Series
from outpace.observed.events import delay_weights
from outpace.observed.site_counts import as_site_counts, day_text, on_scenario_days
from outpace.scenario.spec import Spec
from outpace.scenario.units import whole_days

_WEEKS_FOR_WEEKLY = 5
# Noise beyond that of counting, as a relative standard deviation. All are equally likely before the fit.
MISFITS = np.geomspace(0.01, 1.0, 9)
_FLOOR = 0.2  # added to an expected count, so that a case where a run has none is not impossible


@dataclass(frozen=True)
class Observations:
    periods: pl.DataFrame  # first and last day, count and total
    cover: Array  # by day of a run and period: the share of the day's events that is reported in it
    per_test: bool  # the events are shares of positive tests, and `cover` is multiplied by the tests done

    @property
    def counts(self) -> Array:
        return self.periods["count"].to_numpy()

    @property
    def totals(self) -> Array:
        return self.periods["total"].to_numpy()


def shortest_delay(section: Calibrate) -> int:
    return int(np.flatnonzero(delay_weights(section.delay))[0])


def observations_of(series: Series, section: Calibrate, spec: Spec, notes: list[str]) -> Observations:
    every, delay, weights = on_scenario_days(series, spec).rows, shortest_delay(section), delay_weights(section.delay)
    if per_test := section.counts == "positives" and every["total"].count() > 0:
        every = every.with_columns(usable=pl.col("usable") & pl.col("total").is_not_null())
        as_site_counts(replace(series, rows=every), None, spec)  # refuses more positives than tests
    inside = every.filter(pl.col("first") >= delay, pl.col("last") < spec.days + delay)
    rows = inside.filter("usable", pl.col("total").fill_null(1) > 0)
    if rows.height < 3:
        raise InputError(
            f"{series.source}: fewer than three of its counts fall within the scenario's days. It goes from "
            f"{day_text(every['first'][0], spec)} to {day_text(every['last'][-1], spec)}, and the scenario from "
            f"{day_text(delay, spec)} to {day_text(spec.days + delay - 1, spec)}{', after the delay' * bool(delay)}."
        )
    if outside := every.height - inside.height:
        notes.append(f"{series.source}: {count_of(outside, 'row')} outside the scenario's days left out.")
    span = rows["last"][-1] - rows["first"][0] + 1
    length = whole_days(section.period) if section.period else 7 if span >= 7 * _WEEKS_FOR_WEEKLY else 1
    rows = rows.with_columns(period=((pl.col("first") - pl.col("first").min()) // length).rank("dense") - 1)
    cover = np.zeros((spec.days, rows["period"][-1] + 1))
    for first, last, period, tests in rows.select("first", "last", "period", "total").rows():
        for later in np.flatnonzero(weights):
            share = weights[later] * (tests / (last - first + 1) if per_test else 1)
            cover[max(0, first - later) : max(0, last - later + 1), period] += share
    sums = [pl.col("first").min(), pl.col("last").max(), pl.col("count", "total").sum()]
    return Observations(rows.group_by("period", maintain_order=True).agg(*sums).drop("period"), cover, per_test)


class CountModel:
    """Counts: negative binomial around the reported share of a run's own."""

    def __init__(self, observations: Observations) -> None:
        self.observed = observations.counts

    def expected(self, sums: Array, reporting: Array) -> Array:
        """`sums` are by sample, run, period and series."""
        return np.asarray(sums[..., 0] * reporting[:, None, None])

    def log_likelihood(self, expected: Array, misfit: float) -> Array:
        counts, mean, shape = self.observed, expected + _FLOOR, misfit**-2
        ways = special.gammaln(counts + shape) - special.gammaln(shape) - special.gammaln(counts + 1)
        return np.asarray((ways - shape * np.log1p(mean / shape) - counts * np.log1p(shape / mean)).sum(axis=-1))

    def distance(self, sums: Array, reporting: Array, random: np.random.Generator) -> Array:
        """Squared, on the scale on which counts of any size vary alike."""
        reported = random.binomial(sums[..., 0].round().astype(np.int64), reporting[:, None, None])
        return np.asarray(((np.sqrt(reported) - np.sqrt(self.observed)) ** 2).sum(axis=-1))

    def with_noise(self, expected: Array, misfits: Array, random: np.random.Generator) -> Array:
        shape = misfits[:, None] ** -2
        return np.asarray(random.poisson(expected * random.gamma(shape, 1 / shape, expected.shape)))


class ShareModel:
    """A variant among sequences: beta-binomial around its share of a run's infections."""

    def __init__(self, observations: Observations) -> None:
        self._counts, self._totals = observations.counts, observations.totals
        self.observed = self._counts / self._totals
        self._trials = np.ceil(self._totals).astype(np.int64)

    def expected(self, sums: Array, reporting: Array) -> Array:
        return np.asarray((sums[..., 0] + _FLOOR) / (sums[..., 1] + 2 * _FLOOR))

    def log_likelihood(self, expected: Array, misfit: float) -> Array:
        yes, no = _beta(expected, misfit)
        seen = special.betaln(self._counts + yes, self._totals - self._counts + no)
        return np.asarray((seen - special.betaln(yes, no)).sum(axis=-1))

    def distance(self, sums: Array, reporting: Array, random: np.random.Generator) -> Array:
        shares = random.binomial(self._trials, self.expected(sums, reporting)) / self._trials
        gaps = np.arcsin(np.sqrt(shares)) - np.arcsin(np.sqrt(self.observed))
        return np.asarray((self._totals * gaps**2).sum(axis=-1))

    def with_noise(self, expected: Array, misfits: Array, random: np.random.Generator) -> Array:
        return np.asarray(random.binomial(self._trials, random.beta(*_beta(expected, misfits[:, None]))) / self._trials)


def _beta(share: Array, misfit: Array | float) -> tuple[Array, Array]:
    """The beta distribution whose odds have about this relative standard deviation."""
    return 1 / (misfit**2 * (1 - share)), 1 / (misfit**2 * share)
