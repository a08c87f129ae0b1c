"""What a run carries from one day to the next, as arrays whose first axis is the run."""

from collections.abc import Iterable, Mapping

import numpy as np

from outpace.compiled.jit import Array, kernel


def fields_of(table: object, names: str, prefix: str = "") -> dict[str, Array]:
    """Those of its arrays that are in use. The `prefix` tells apart two tables of one kind."""
    arrays = {f"{prefix} {name}": getattr(table, name, None) for name in names.split()}
    return {name: array for name, array in arrays.items() if array is not None and array.size}


def take_over(own: Mapping[str, Array], earlier: Mapping[str, Array]) -> None:
    for name in own.keys() & earlier.keys():
        _plain(own[name])[:] = _plain(earlier[name])


def copy_runs(arrays: Iterable[Array], sources: Array, targets: Array) -> None:
    """No run may be both."""
    for array in arrays:
        if array.flags.c_contiguous:
            _copy_rows(array.reshape(len(array), -1).view(np.uint8), sources, targets)
        else:
            array[targets] = array[sources]


def _plain(array: Array) -> Array:
    """NumPy copies records field by field, which is many times slower than their bytes."""
    return array.view(np.uint8) if array.dtype.names else array


@kernel
def _copy_rows(rows: Array, sources: Array, targets: Array) -> None:
    for index in range(len(sources)):
        source, target = rows[sources[index]], rows[targets[index]]
        for place in range(np.uint64(len(source))):
            target[place] = source[place]
