"""Distributions as scenario files write them, and the quantile tables that kernels draw from."""

import functools
import math
from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, PlainValidator, model_validator

from outpace.scenario.units import MAX_DAYS, parse_number

QUANTILE_BITS = 12
QUANTILES = 1 << QUANTILE_BITS

# The sets of parameters that each distribution accepts.
PARAMETERS: dict[str, tuple[tuple[str, ...], ...]] = {
    "uniform": (("low", "high"),),
    "loguniform": (("low", "high"),),
    "normal": (("mean", "sd"),),
    "lognormal": (("mu", "sigma"), ("mean", "sd")),
    "gamma": (("shape", "scale"), ("mean", "sd")),
    "weibull": (("shape", "scale"),),
    "exponential": (("mean",),),
    "geometric": (("mean",),),
    "choice": (("values",), ("values", "weights")),
}
WITH_UNITS = ("low", "high", "mean", "sd", "scale", "values", "shift", "min", "max")

_Number = Annotated[float, PlainValidator(parse_number)]


class Distribution(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    dist: Literal[
        "uniform", "loguniform", "normal", "lognormal", "gamma", "weibull", "exponential", "geometric", "choice"
    ]
    low: _Number | None = None
    high: _Number | None = None
    mean: _Number | None = None
    sd: _Number | None = None
    mu: _Number | None = None
    sigma: _Number | None = None
    shape: _Number | None = None
    scale: _Number | None = None
    values: tuple[_Number, ...] | None = None
    weights: tuple[_Number, ...] | None = None
    shift: _Number | None = None
    min: _Number | None = None
    max: _Number | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = self.model_dump(exclude_none=True, exclude={"dist", "shift", "min", "max"})
        if not any(set(names) == set(given) for names in PARAMETERS[self.dist]):
            wanted = ", or ".join(" and ".join(names) for names in PARAMETERS[self.dist])
            raise ValueError(f"a {self.dist} distribution takes {wanted}; found {', '.join(given) or 'none'}")
        positive = {"shape", "scale"}
        positive |= {"loguniform": {"low"}, "gamma": {"mean", "sd"}}.get(self.dist, set())
        positive |= {"mean"} if self.dist in ("lognormal", "exponential") else set()
        for name, value in given.items():
            if name in positive and value <= 0:
                raise ValueError(f"{name} must be above 0, not {value:g}")
            if name in ("sd", "sigma") and value < 0:
                raise ValueError(f"{name} must be 0 or more, not {value:g}")
        if self.dist == "geometric" and given["mean"] < 1:
            raise ValueError(f"mean must be 1 or more, not {self.mean:g}")
        for names, low, high in (("low high", self.low, self.high), ("min max", self.min, self.max)):
            if low is not None and high is not None and low > high:
                raise ValueError("{} ({low:g}) is above {} ({high:g})".format(*names.split(), low=low, high=high))
        if self.values is not None:
            weights = (1.0,) * len(self.values) if self.weights is None else self.weights
            if len(weights) != len(self.values) or sum(weights) <= 0 or min(weights) < 0:
                raise ValueError("needs values, and as many weights: none negative, and not all 0")
        return self

    def __str__(self) -> str:
        given = self.model_dump(exclude_none=True, exclude={"dist"})
        parts = (f"{k} {list(v) if isinstance(v, tuple) else format(v, 'g')}" for k, v in given.items())
        return f"{self.dist} ({', '.join(parts)})"


Quantity = float | Distribution


@functools.lru_cache(maxsize=256)
def quantiles(quantity: Quantity, low: float = 0.0, high: float = math.inf) -> NDArray[np.float64]:
    """The midpoints of equally likely slices of a quantity, held within the range that its key allows."""
    if not isinstance(quantity, Distribution):
        return np.full(QUANTILES, quantity, dtype=np.float64)
    with np.errstate(over="ignore", divide="ignore"):
        values = _inverse_cdf(quantity, (np.arange(QUANTILES) + 0.5) / QUANTILES) + (quantity.shift or 0.0)
    least, most = (
        (-math.inf if quantity.min is None else quantity.min),
        (math.inf if quantity.max is None else quantity.max),
    )
    return values.clip(least, most).clip(low, high)


def signed_quantiles(quantity: Quantity) -> NDArray[np.float64]:
    """Of a duration that can be negative. The mere tail of a distribution is cut off at 0, as for other durations."""
    values = quantiles(quantity, -MAX_DAYS, MAX_DAYS)
    is_meant = values[len(values) // 2] < 0 or (getattr(quantity, "min", None) or 0) < 0
    return values if is_meant else np.maximum(values, 0)


def _inverse_cdf(distribution: Distribution, p: NDArray[np.float64]) -> NDArray[np.float64]:
    from scipy import special

    given = distribution.model_dump(exclude_none=True)
    values: NDArray[np.float64]
    match given:
        case {"dist": "uniform", "low": low, "high": high}:
            values = low + (high - low) * p
        case {"dist": "loguniform", "low": low, "high": high}:
            values = low * (high / low) ** p
        case {"dist": "normal", "mean": mean, "sd": sd}:
            values = mean + sd * special.ndtri(p)
        case {"dist": "lognormal", "mu": mu, "sigma": sigma}:
            values = np.exp(mu + sigma * special.ndtri(p))
        case {"dist": "lognormal", "mean": mean, "sd": sd}:
            variance = np.log1p(np.square(sd / mean))
            values = mean * np.exp(np.sqrt(variance) * special.ndtri(p) - variance / 2)
        case {"dist": "gamma", "shape": shape, "scale": scale}:
            values = scale * special.gammaincinv(shape, p)
        case {"dist": "gamma", "mean": mean, "sd": sd}:
            values = np.square(sd) / mean * special.gammaincinv(np.square(mean / sd), p)
        case {"dist": "weibull", "shape": shape, "scale": scale}:
            values = scale * (-np.log1p(-p)) ** (1 / shape)
        case {"dist": "exponential", "mean": mean}:
            values = -mean * np.log1p(-p)
        case {"dist": "geometric", "mean": mean}:
            values = np.maximum(1, np.ceil(np.log1p(-p) / np.log1p(-1 / mean)))
        case _:
            order = np.argsort(given["values"])
            weights = np.array(given.get("weights", np.ones(len(order))))[order]
            values = np.array(given["values"])[order][np.searchsorted(weights.cumsum() / weights.sum(), p)]
    return values
