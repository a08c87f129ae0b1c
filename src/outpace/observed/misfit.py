"""Whether the counts could be followed, and if not, why that may be."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from outpace.errors import count_of, listed
from outpace.observed.posterior import Posterior
from outpace.observed.site_counts import day_text
from outpace.observed.tracking import Tracking
from outpace.scenario.spec import Spec

_SURPRISE = 0.001  # the chance, as foreseen just before it, of a count as far out
_MANY_SURPRISES = 0.2  # of the counts
_ENOUGH_CASES = 15  # to judge a fit by
_POOR, _HOPELESS = 0.5, 0.75  # the gaps between the counts and the fit, as a share of both
_FAR_OFF = 4.0  # times the scenario's transmission
_FEW_HISTORIES, _TOO_FEW_HISTORIES = 25, 3
_RECENT_DAYS = 3  # before today, on which the histories have to differ
_CAUSES = (
    "Check that the disease, the number of people and who is immune are right, and that these are counts of the kind "
    "that observed.counts names."
)


class Misfit(NamedTuple):
    histories: float
    warnings: list[str]
    refusal: str | None


def misfit_of(posterior: Posterior, tracking: Tracking, spec: Spec) -> Misfit:
    periods, histories = posterior.periods(tracking.today), posterior.effective_histories(tracking.today, _RECENT_DAYS)
    counts, expected = tracking.counts.totals, periods["expected"].to_numpy()
    more = f"Raise observed.particles from {posterior.particles:,}"
    if counts.sum() >= _ENOUGH_CASES and _gap(counts, expected) > _HOPELESS:
        worst = int(np.abs(counts - expected).argmax())
        return Misfit(
            histories,
            [],
            (
                f"the counts do not fit this scenario, so no forecast is given. For one, {day_text(tracking.counts.last[worst], spec)} "
                f"has {counts[worst]:,.0f}, where the simulated outbreaks that come closest have about {expected[worst]:,.0f}. {_CAUSES}"
            ),
        )
    if histories < _TOO_FEW_HISTORIES:
        return Misfit(
            histories,
            [],
            f"next to none of the simulated outbreaks fit the counts, so no forecast is given. {_CAUSES} If all that is right: {more.lower()}.",
        )
    warnings = list(_warnings(periods, tracking, spec))
    if histories < _FEW_HISTORIES:
        warnings.append(
            f"Only about {histories:.0f} of the simulated outbreaks fit the last days' counts, so the ranges are too "
            f"narrow and would change with the seed. {more}."
        )
    return Misfit(histories, warnings, None)


def _gap(counts: np.ndarray, expected: np.ndarray) -> float:
    """Near 0 for a perfect fit, and 1 where nothing is expected on the days that have counts, or the reverse."""
    return float(np.abs(counts - expected).sum() / np.maximum(counts, expected).sum())


def _warnings(periods: pl.DataFrame, tracking: Tracking, spec: Spec) -> Iterator[str]:
    counts, expected = tracking.counts, periods["expected"].to_numpy()
    odd = np.flatnonzero(periods.select(pl.min_horizontal("at_most", "at_least") < _SURPRISE).to_series())
    since_first = len(counts.totals) - np.flatnonzero(counts.totals)[0]
    is_poor = counts.totals.sum() >= _ENOUGH_CASES and _gap(counts.totals, expected) > _POOR
    dates = listed([f"{day_text(counts.last[at], spec)} ({counts.totals[at]:,.0f})" for at in odd])
    if is_poor or len(odd) > max(1, _MANY_SURPRISES * since_first):
        which = f" It did not foresee the counts on {dates}." * bool(len(odd))
        yield f"This scenario follows the counts poorly, so put little trust in the figures.{which} {_CAUSES}"
    elif len(odd) and counts.last[odd[-1]] > tracking.today - tracking.recent_days:
        yield (
            f"This scenario could hardly have given the {'count' if len(odd) == 1 else 'counts'} on {dates}, which "
            "got less weight for that. If it is no slip, such as several days entered as one, the forecast may be far off."
        )
    factor = math.exp(periods["drift"].tail(max(1, since_first)).to_numpy().mean())
    if not 1 / _FAR_OFF < factor < _FAR_OFF and since_first > 1:
        yield (
            f"The counts need about {factor:.2g} times the scenario's transmission, over {count_of(int(since_first), 'count')}. "
            f"The forecast goes back toward the scenario's within weeks, so it is probably too {'low' if factor > 1 else 'high'} after the first days. "
            f"Check the disease and who is immune, and give a {'higher' if factor > 1 else 'lower'} disease.r0 or a wider range for it."
        )
