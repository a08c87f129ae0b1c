"""How a forecast of a week's total is scored, and the two simple forecasts that it has to beat."""

import numpy as np

from outpace.compiled.jit import Array

WEEK = 7
_SAMPLES = 4000
_SIZE = 2  # of the negative binomial around last week's mean
_PRIOR_SHAPE, _PRIOR_RATE = 1.0, 0.2  # R has a mean and a standard deviation of 5 (Cori et al. 2013)
_MOST = 1e9


def crps(samples: Array, observed: float) -> float:
    """The continuous ranked probability score, on the scale of log(1 + x) (Bosse et al. 2023)."""
    logs, count = np.sort(np.log1p(samples)), len(samples)
    spread = (2 * np.arange(count) - count + 1) @ logs / count**2
    return float(np.abs(logs - np.log1p(observed)).mean() - spread)


def judged(samples: Array, observed: float) -> dict[str, float | bool]:
    found: dict[str, float | bool] = {"observed": observed, "median": float(np.median(samples))}
    for level in (50, 90):
        low, high = np.quantile(samples, [0.5 - level / 200, 0.5 + level / 200], method="inverted_cdf")
        found |= {
            f"low_{level}": float(low),
            f"high_{level}": float(high),
            f"within_{level}": bool(low <= observed <= high),
        }
    return found | {"score": crps(samples, observed)}


def last_week(so_far: Array, scored: Array, random: np.random.Generator) -> Array:
    """The mean of the last 7 days goes on. `scored` marks the coming days that count."""
    mean = so_far[-WEEK:].mean() * scored.sum()
    return np.asarray(random.negative_binomial(_SIZE, _SIZE / (_SIZE + mean), _SAMPLES))


def renewal(so_far: Array, scored: Array, intervals: Array, random: np.random.Generator) -> Array:
    """R of the last 7 days goes on. `intervals` are the shares of generation intervals, by their length in days."""
    days = len(so_far)
    pressure, recent = np.convolve(so_far, intervals)[: days + WEEK], slice(max(1, days - WEEK), days)
    r = random.gamma(_PRIOR_SHAPE + so_far[recent].sum(), 1 / (_PRIOR_RATE + pressure[recent].sum()), _SAMPLES)
    coming = np.zeros((WEEK, _SAMPLES))
    for day in range(WEEK):
        coming[day] = random.poisson((r * (pressure[days + day] + intervals[day:0:-1] @ coming[:day])).clip(max=_MOST))
    return np.asarray(scored @ coming)
