import json
import os
import subprocess
import sys
import time

import pytest
from support import EPIDEMIC

from outpace.storage import kernel_hash


@pytest.fixture
def cache(write, tmp_path, monkeypatch):
    monkeypatch.setenv("OUTPACE_CACHE_DIR", str(tmp_path / "cache"))
    for name in (f"kernels/{kernel_hash()}/a.nbc", f"kernels/{'0' * 16}/a.nbc", "kernels/notes/mine.txt", "mine.txt"):
        write(f"cache/{name}", bytes(2_000_000))
    for name, days in (("a", 2), ("b", 45)):
        os.utime(
            write(f"cache/regions/{name * 24}/reach.npy", bytes(30_000_000)).parent, (time.time() - days * 86_400,) * 2
        )
    return lambda: sorted(path.parent.name for path in (tmp_path / "cache").rglob("*.*"))


def test_it_is_shown_and_pruned_and_other_files_stay(cache, command):
    for words in (["cache"], ["cache", "show"]):
        out = command(*words)[1]
        assert "this version: 1 routine, 2.0 MB" in out
        assert "other versions: 1 version, 2.0 MB" in out
        assert ("2 regions, 60 MB" in out, "last used 45 days ago" in out) == (True, True)
    assert "Freed 32 MB" in command("cache", "prune")[1]
    assert cache() == sorted([kernel_hash(), "a" * 24, "notes", "cache"])
    assert "Freed 32 MB" in command("cache", "prune", "--all")[1]
    assert cache() == ["cache", "notes"]


@pytest.mark.slow
def test_once_it_is_filled_a_run_compiles_nothing_and_says_nothing_of_it(write, tmp_path, command):
    scenario = write("s.json", json.dumps(EPIDEMIC | {"days": 20}))
    code, out, err = command("cache", "fill", scenario)
    assert (code, "s.json (1 of 1)" in err, "Compiled for this version" in out) == (0, True, True)
    line = [sys.executable, "-m", "outpace", "run", scenario, "--runs", "30"]
    done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "Compiling" not in done.stderr
    assert "There is no file or bundled example" in command("cache", "fill", "nothing")[2]


REHEARSAL = """
import outpace
from outpace.compiled.jit import noting_calls
from outpace.running.blocks import rehearse
from outpace.running.plan import plan_study

tasks = plan_study(outpace.load("office"), 4).orders()
with noting_calls() as calls:
    for task in tasks:
        rehearse(task)
outpace.run("office", runs=4)
print(*(kernel.__name__ for kernel, types in calls if tuple(types) in kernel.signatures), "|", len(calls))
"""


@pytest.mark.slow
def test_the_second_compiler_finds_the_kernels_that_a_study_calls():
    out = subprocess.run([sys.executable, "-c", REHEARSAL], capture_output=True, text=True, check=True).stdout
    used, noted = out.split("|")
    assert {"transmit", "infect", "_test_singly", "_test_in_pools", "_end_stays"} <= set(used.split())
    assert len(used.split()) >= int(noted) - 2
