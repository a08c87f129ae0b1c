"""Whether the counts could be followed, and if not, why that may be."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from outpace.compiled.jit import Array
from outpace.errors import listed
from outpace.observed.posterior import Posterior
from outpace.observed.site_counts import day_text
from outpace.observed.tracking import Tracking
from outpace.scenario.spec import Spec

_SURPRISE = 0.002  # the chance, as foreseen just before it, of a count as far out
_MANY_SURPRISES = 0.15  # of the counts
_ENOUGH_CASES = 15  # to judge a fit by
_POOR, _HOPELESS = 0.25, 0.4  # gaps between the counts and the fit
_FAR_OFF = 4.0  # times the scenario's transmission
_FEW_HISTORIES, _TOO_FEW_HISTORIES = 25, 3
_HIGH_POSITIVITY = 0.1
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
    if _gap(counts, expected) > _HOPELESS:
        worst = int(np.abs(counts - expected).argmax())
        refusal = (
            "the counts do not fit this scenario, so no forecast is given. The count for "
            f"{day_text(tracking.counts.last[worst], spec)} is {counts[worst]:,.0f}, and the simulated outbreaks that "
            f"come closest have about {expected[worst]:,.0f}. {_CAUSES}"
        )
        return Misfit(histories, [], refusal)
    more = f"observed.particles above {posterior.particles:,}"
    if histories < _TOO_FEW_HISTORIES:
        refusal = f"too few simulated outbreaks fit the counts to give a forecast. {_CAUSES} If so, raise {more}."
        return Misfit(histories, [], refusal)
    warnings = [*_poor_fit(periods, tracking, spec), *_other_strength(periods), *_not_typical(tracking)]
    if histories < _FEW_HISTORIES:
        warnings.append(
            f"Only about {histories:.0f} of the simulated outbreaks fit the last days' counts, so the ranges are too "
            f"narrow and would change with the seed. Raise {more}."
        )
    return Misfit(histories, warnings, None)


def _gap(counts: Array, expected: Array) -> float:
    """0 within the noise of counting, and 1 where nothing is expected on the days that have counts, or the reverse."""
    larger = np.maximum(counts, expected)
    gaps = (np.abs(counts - expected) - np.sqrt(larger)).clip(0)
    return float(gaps.sum() / larger.sum()) if counts.sum() >= _ENOUGH_CASES else 0.0


def _poor_fit(periods: pl.DataFrame, tracking: Tracking, spec: Spec) -> Iterator[str]:
    counts, is_odd = tracking.counts, pl.min_horizontal("at_most", "at_least") < _SURPRISE
    odd = np.flatnonzero(periods.select(is_odd).to_series())
    since_first = len(counts.totals) - np.flatnonzero(counts.totals)[0]
    dates = listed([f"{day_text(counts.last[at], spec)} ({counts.totals[at]:,.0f})" for at in odd])
    if _gap(counts.totals, periods["expected"].to_numpy()) > _POOR or len(odd) > max(1, _MANY_SURPRISES * since_first):
        which = f" It did not foresee the counts for {dates}." * bool(len(odd))
        yield f"This scenario follows the counts poorly, so put little trust in the figures.{which} {_CAUSES}"
    elif len(odd) and counts.last[odd[-1]] > tracking.today - tracking.recent_days:
        yield (
            f"This scenario did not foresee the {'count' if len(odd) == 1 else 'counts'} for {dates}, so the forecast "
            "may be far off. Check for a slip, such as several days entered as one."
        )


def _not_typical(tracking: Tracking) -> Iterator[str]:
    counts = tracking.counts
    if counts.tests is None or tracking.counted.of_program:
        return
    if (share := counts.totals.sum() / counts.tests.sum()) > _HIGH_POSITIVITY:
        yield (
            f"{share:.0%} of the tests were positive, and these figures take the same to be true of everyone. If you "
            'tested mainly the ill or their contacts, do not use them: set counts = "cases", and leave out the tests.'
        )


def _other_strength(periods: pl.DataFrame) -> Iterator[str]:
    factor = np.exp(periods["drift"][-1])
    if not 1 / _FAR_OFF < factor < _FAR_OFF:
        low, higher = ("low", "higher") if factor > 1 else ("high", "lower")
        yield (
            f"The counts need about {factor:.2g} times the scenario's transmission. The forecast goes back toward the "
            f"scenario's within weeks, so its later days are probably too {low}. Check the disease and who is immune, "
            f"or give a {higher} disease.r0."
        )
