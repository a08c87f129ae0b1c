"""Compare infection-control policies: what each averts, what it costs, and how sure that is."""

import importlib
from typing import TYPE_CHECKING

from outpace.errors import InputError
from outpace.version import __version__

if TYPE_CHECKING:
    from outpace.api import (
        Measure,
        Pick,
        Results,
        Run,
        Scenario,
        SequencingStrategy,
        backtest,
        calibrate,
        load,
        open_results,
        optimize,
        run,
        sensitivity,
    )

__all__ = [
    "InputError",
    "Measure",
    "Pick",
    "Results",
    "Run",
    "Scenario",
    "SequencingStrategy",
    "__version__",
    "backtest",
    "calibrate",
    "load",
    "open_results",
    "optimize",
    "run",
    "sensitivity",
]


def __getattr__(name: str) -> object:
    # Imported on first use, so that `outpace --help` does not wait for Numba and Polars.
    if name == "theory":
        return importlib.import_module("outpace.theory")
    if name not in __all__:
        raise AttributeError(f"module 'outpace' has no attribute '{name}'")
    from outpace import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return __all__
