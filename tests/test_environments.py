"""Where the package has to run, and its cache of kernels. Each test starts other processes."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import pytest
from support import EPIDEMIC, assert_same_results, simulate

import outpace

pytestmark = pytest.mark.slow

PACKAGE = Path(outpace.__file__).parent
# One small kernel, whose helper is in another file.
PROBE = """
import numpy as np
from outpace.compiled.jit import on_first_compile
from outpace.disease.course import build_course, loads_by_age
from outpace.scenario.disease import Disease
curve = dict(start=0, rise=1, fall=dict(dist="uniform", low=5, high=50), first=1, peak=9, last=1, infectious_above=1)
loads = np.zeros((1, 4))
with on_first_compile(lambda: print("compiled", end=" ")):
    course = build_course(Disease(r0=1, viral_load=curve), [])
    loads_by_age(course, np.array([2**60 // 7], dtype=np.uint64), loads, np.zeros(1, int))
print(loads[0, 3])
"""


@pytest.fixture
def probe(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "site" / "outpace", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "temp").mkdir()
    (tmp_path / "home").write_text("Nothing can be made below a file, whoever asks.")
    usual = {name: value for name, value in os.environ.items() if name not in ("OUTPACE_CACHE_DIR", "XDG_CACHE_HOME")}
    places = {"PYTHONPATH": "site", "HOME": "home", "TMPDIR": "temp"}
    env = usual | {name: str(tmp_path / place) for name, place in places.items()}
    line = [sys.executable, "-B", "-c", PROBE]
    return lambda **more: subprocess.check_output(line, env=env | more, text=True).split()


@pytest.mark.skipif(os.name != "posix", reason="moves the home folder")
def test_the_cache_needs_no_home_or_package_folder_and_is_never_stale(probe, tmp_path):
    before = sorted((tmp_path / "site").rglob("*"))
    compiled, value = probe()
    assert (compiled, probe(), sorted((tmp_path / "site").rglob("*"))) == ("compiled", [value], before)
    moved = shutil.copytree(tmp_path / "site", tmp_path / "elsewhere")
    assert probe(PYTHONPATH=str(moved)) == [value]
    for damaged in (tmp_path / "temp").rglob("*.nb[ic]"):
        damaged.write_bytes(damaged.read_bytes()[:40])
    assert probe() == ["compiled", value]
    helpers = tmp_path / "site/outpace/compiled/draws.py"
    helpers.write_text(helpers.read_text().replace("return float(table[", "return 2 * float(table["))
    assert probe()[1] != value


def test_under_the_spawn_start_method():
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        assert_same_results(pool.submit(outpace.run, outpace.load(EPIDEMIC)).result(), simulate(EPIDEMIC))


def test_in_a_notebook_with_a_measure_from_a_cell(tmp_path):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    cells = [
        "import outpace\nclass Mine(outpace.Measure):\n    def each_day(self, run): run.count('things', 1)",
        f"results = outpace.run({EPIDEMIC}, measures={{'baseline': [Mine()]}})\nresults.runs['things'][0]",
        "results.chart('cumulative')",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    nbclient.NotebookClient(notebook, timeout=200, resources={"metadata": {"path": tmp_path}}).execute()
    count, chart = (cell.outputs[-1]["data"] for cell in notebook.cells[1:])
    assert (count["text/plain"].removesuffix(".0"), "text/html" in chart) == ("60", True)
