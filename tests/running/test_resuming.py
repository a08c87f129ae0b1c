import errno
import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import polars as pl
import pytest
from support import EPIDEMIC, EVERYTHING, ON_NETWORK, SEARCH, UNBOUNDED, assert_same_results, simulate

import outpace
from outpace.running import blocks, executor, journal, plan, runner
from outpace.running.fingerprint import fingerprint
from outpace.running.workspace import locked

pytestmark = pytest.mark.slow

POLICIES = {"policies.other": {"vary": {"isolation.days": [3, 5]}}, "report": {"by": "team", "events": True}}
STUDIES = {
    "everything": (EPIDEMIC, ON_NETWORK | SEARCH | POLICIES),
    "unbounded": (UNBOUNDED, {}),
    "draws": (EPIDEMIC, {"draws": pl.DataFrame({"disease.r0": [1.0, 2.0, 3.0]})}),
}


class Stop(Exception):
    pass


@pytest.fixture(autouse=True)
def simulated(monkeypatch):
    """The runs that are simulated, in blocks of two at most; with a quick report."""
    monkeypatch.setattr("outpace.report.exports.folder.render_page", lambda outcome: "")
    monkeypatch.setattr(runner, "_BLOCK_RUN_DAYS", 120)
    runs = []

    def noted(task, stop):
        runs.extend(task.runs if task.labels is None else task.labels[task.runs].tolist())
        return blocks.simulate(task, stop)

    monkeypatch.setattr(executor, "simulate", noted)
    return runs


@pytest.fixture
def stopped(monkeypatch):
    """Runs something until two blocks are on disk, and then fails in the given way."""

    def stopped(work, error=None):
        record, written = journal.Journal.record, []

        def fail_soon(*arguments):
            if len(written) == 2:
                raise error or Stop
            written.append(record(*arguments))

        with monkeypatch.context() as patch, pytest.raises(type(error or Stop())):
            patch.setattr(journal.Journal, "record", fail_soon)
            work()

    return stopped


@pytest.mark.parametrize("study", STUDIES)
def test_stopped_work_goes_on_with_any_number_of_workers(study, tmp_path, stopped, simulated):
    whole = simulate(*STUDIES[study], runs=9)
    in_all = len(simulated)
    stopped(lambda: simulate(*STUDIES[study], runs=9, out=tmp_path, workers=1))
    with pytest.raises(outpace.InputError, match="unfinished runs"):
        outpace.open_results(tmp_path)
    simulated.clear()
    assert_same_results(simulate(*STUDIES[study], runs=9, out=tmp_path, workers=3), whole)
    assert 0 < len(simulated) <= in_all - 2
    assert_same_results(outpace.open_results(tmp_path), whole)
    assert not (tmp_path / ".outpace-unfinished").exists()


@pytest.mark.parametrize("study", STUDIES)
def test_more_runs_add_only_the_new_ones(study, tmp_path, simulated):
    simulate(*STUDIES[study], runs=2, out=tmp_path)
    simulated.clear()
    more = simulate(*STUDIES[study], runs=5, out=tmp_path)
    assert set(simulated) == {2, 3, 4}
    assert_same_results(more, simulate(*STUDIES[study], runs=5))
    with pytest.raises(outpace.InputError, match="with more runs, 5"):
        simulate(*STUDIES[study], runs=3, out=tmp_path)


def test_an_analysis_goes_on_too(tmp_path, stopped, simulated):
    scenario = outpace.load(EPIDEMIC, overrides=EVERYTHING | {"optimize.vary": {"testing.a.every": [2, 9]}})
    whole = outpace.optimize(scenario, workers=1)
    in_all = len(simulated)
    stopped(lambda: outpace.optimize(scenario, out=tmp_path, workers=1))
    for left in (in_all - 4, 0):
        simulated.clear()
        assert_same_results(outpace.optimize(scenario, out=tmp_path), whole)
        assert len(simulated) == left


def test_a_full_disk_and_damaged_blocks_lose_only_time(tmp_path, stopped):
    stopped(lambda: simulate(EPIDEMIC, out=tmp_path), OSError(errno.ENOSPC, "No space left on device"))
    cut, flipped = (tmp_path / ".outpace-unfinished").glob("*.block")
    cut.write_bytes(cut.read_bytes()[:900])
    flipped.write_bytes(flipped.read_bytes()[:5000] + bytes(3000) + flipped.read_bytes()[8000:])
    assert_same_results(simulate(EPIDEMIC, out=tmp_path), simulate(EPIDEMIC))


class Counting(outpace.Measure):
    def __init__(self, amounts):
        self.amounts = amounts

    def each_day(self, run):
        run.count("things", self.amounts[run.day])


@pytest.mark.parametrize("finished", [False, True])
@pytest.mark.parametrize("change", ["scenario", "input", "measure of your own", "seed", "version of Outpace"])
def test_a_change_is_noticed_and_never_mixed_in(change, finished, tmp_path, write, stopped, monkeypatch):
    roster, amounts, folder = write("staff.csv", "id\n" + "\n".join(map(str, range(99)))), np.ones(5000), tmp_path / "o"
    changes, options = {"population.roster": roster}, {"measures": {"baseline": [Counting(amounts)]}}

    def run(**more):
        return simulate(EPIDEMIC, changes, **options, **more)

    run(out=folder) if finished else stopped(lambda: run(out=folder))
    changes["disease.r0"] = 3 + (change == "scenario")
    options["seed"] = int(change == "seed")
    amounts[30] += change == "measure of your own"
    write("staff.csv", roster.read_text() + "\nnew" * (change == "input"))
    if change == "version of Outpace":
        monkeypatch.setattr(plan, "engine_hash", lambda: "other")
    with pytest.raises(outpace.InputError, match=f"its {change} differs"):
        run(out=folder)
    assert_same_results(run(out=folder, overwrite=True), run())


SOURCE = """
import collections, functools, math, re, pydantic, scipy.stats
LIMIT = {1}
@functools.cache
def helper(x): return x + 2
class Base:
    size = 3
    @property
    def rule(self): return lambda: helper(4) in LIMIT
class Options(pydantic.BaseModel):
    level: int = 0
class Mine(Base):
    def __init__(self):
        self.held = collections.defaultdict(lambda: 6), re.compile("7"), scipy.stats.gamma(8), Options()
    def each_day(self, run, weight=5): return math.floor(self.rule())
"""


@pytest.mark.parametrize("edit", ["1", "2", "3", "4", "5", "6", "7", "8", "0", "floor"])
def test_a_fingerprint_follows_all_the_code_that_a_measure_uses(edit):
    def of(source):
        exec(source, names := {})
        return fingerprint(names["Mine"]())

    assert of(SOURCE) == of("\n# moved\n" + SOURCE) != of(SOURCE.replace(edit, "9" if edit.isdigit() else "ceil"))


def test_a_fingerprint_follows_modules_of_one_s_own_and_is_the_same_in_another_process(write):
    script = write(
        "mine.py",
        SOURCE
        + """
import pack.values
def rule():
    from late import Y
    return pack.values.X + Y
from outpace.running.fingerprint import fingerprint
print(fingerprint((Mine(), rule)))""",
    )

    def of(x, y):
        write("pack/values.py", f"X = {x}")
        write("late.py", f"Y = {y}")
        return subprocess.check_output([sys.executable, "-B", script])

    assert len({of(1, 1), of(1, 1), of(2, 1), of(1, 2)}) == 3


def test_an_input_counts_by_its_content_and_a_user_s_files_stay(tmp_path, write, simulated, stopped, monkeypatch):
    monkeypatch.chdir(tmp_path)
    roster, folder = write("staff.csv", "id\n" + "\n".join(map(str, range(99)))), tmp_path / "out"
    simulate(EPIDEMIC, {"population.roster": "staff.csv"}, runs=2, out=folder)
    mine = [write(f"out/{name}", "mine") for name in ("draws.csv", "best.toml", "groups.parquet", ".thesis.partial")]
    stopped(lambda: simulate(EPIDEMIC, {"population.roster": "staff.csv"}, runs=8, out=folder, workers=1))
    simulated.clear()
    simulate(EPIDEMIC, {"population.roster": roster}, runs=8, out=folder)
    assert (sorted(simulated), [path.read_text() for path in mine]) == ([6, 7], ["mine"] * 4)


def test_a_folder_in_use_is_refused(tmp_path, command):
    folder = simulate(EPIDEMIC).save(tmp_path / "out")
    with locked(folder):
        with pytest.raises(outpace.InputError, match="in use by another"):
            simulate(EPIDEMIC, out=folder)
        assert command("report", folder)[0] == 2


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
def test_a_command_survives_ctrl_c_kill_9_and_a_full_disk(tmp_path, write, command):
    import resource

    scenario = write("s.json", json.dumps(EPIDEMIC | {"population": {"size": 200_000}, "runs": 30}))
    arguments, unfinished = ["run", scenario, "--out", tmp_path / "out"], tmp_path / "out" / ".outpace-unfinished"

    def start(**options):
        line = [sys.executable, "-m", "outpace", *arguments, "--workers", "1"]
        return subprocess.Popen(line, stderr=subprocess.PIPE, text=True, **options)

    whole = outpace.run(scenario)
    for sent, code, words in ((signal.SIGINT, 130, "the same command goes on"), (signal.SIGKILL, -9, "Going on")):
        before = len(list(unfinished.glob("*.block")))
        with start(preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler)) as process:
            while len(list(unfinished.glob("*.block"))) < before + 2 and process.poll() is None:
                time.sleep(0.005)
            process.send_signal(sent)
            assert (words in process.stderr.read(), process.wait()) == (True, code)
    with start(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))) as process:
        message = process.stderr.read()
        assert (process.wait(), "File too large" in message, "Traceback" in message) == (1, True, False), message
    assert command(*arguments)[0] == 0
    assert_same_results(outpace.open_results(tmp_path / "out"), whole)
