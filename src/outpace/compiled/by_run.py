"""Numbers that can differ between the runs of a block. An array of one entry holds for them all."""

from typing import Any

import numpy as np

from outpace.compiled.jit import Array, helper


def for_all_runs(value: float) -> Array:
    return np.array([value], dtype=np.float64)


@helper
def row_for(values: Array, run: int) -> int:
    return min(run, len(values) - 1)


@helper
def of_run(values: Array, run: int) -> Any:
    return values[row_for(values, run)]
