import gc
import os
import pickle
import subprocess
import sys

import numba
import numpy as np
import pytest

from outpace.compiled.jit import Array
from outpace.compiled.structs import Struct, in_rows, row_like


class Inner(Struct):
    flag: bool
    share: float
    values: Array = np.arange(3.0)


class Outer(Struct):
    small: np.uint8
    inner: Inner
    pair: tuple[Array, int]
    nothing: None
    for_python: list[str]
    bits: np.uint64


@numba.njit(_nrt=False)
def read_and_write(outer):
    outer.pair[0][1, 0] = outer.pair[1]
    return outer.small, outer.inner.flag, outer.inner.share, outer.inner.values[-1], outer.pair[0][0, 1], outer.bits


@numba.njit(_nrt=False)
def share_in_row(like, rows, number):
    return row_like(like, rows, number).share


def test_a_kernel_reads_every_kind_of_field_and_writes_into_the_arrays():
    for grid in (np.arange(6).reshape(2, 3), np.arange(24).reshape(4, 6)[::2, ::3]):
        outer = Outer(np.uint8(200), Inner(True, 0.25), (grid, -7), None, ["a"], np.uint64(2**64 - 1))
        gc.collect()
        assert (read_and_write(outer), grid[1, 0]) == ((200, True, 0.25, 2.0, grid[0, 1], 2**64 - 1), -7)
    changed = pickle.loads(pickle.dumps(outer._replace(inner=Inner(False, 0.5, np.ones(1)))))
    assert read_and_write(changed)[1:4] == (False, 0.5, 1.0)


def test_tables_of_one_kind_go_in_rows():
    tables = [Inner(True, share) for share in (0.1, 0.2, 0.3)]
    assert share_in_row(tables[0], in_rows(tables), 2) == 0.3
    with pytest.raises(TypeError, match="differ in the types"):
        in_rows([*tables, Inner(True, 1)])


SCAN = """
import numba, numpy as np
from outpace.compiled.scan import find_flags
find = numba.njit(_nrt=False)(lambda row, found: find_flags(row, 1, 1, found))
for share in (0, 0.02, 0.25, 0.5, 0.9, 1):
    row, found = (np.random.default_rng(0).random(640) < share).astype(np.uint8), np.full(641, 9999, dtype=np.uint32)
    assert found[: find(row, found[:640])].tolist() == np.flatnonzero(row).tolist() and found[640] == 9999
"""


@pytest.mark.slow
def test_a_scan_finds_the_same_on_this_processor_and_on_the_plainest():
    exec(SCAN, {})
    subprocess.run([sys.executable, "-c", SCAN], env=os.environ | {"NUMBA_CPU_NAME": "generic"}, check=True)
