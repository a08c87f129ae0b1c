"""The cores and memory that a container or a job really has, and the processes that use them."""

import os

import psutil
import pytest
from support import EPIDEMIC, UNBOUNDED, assert_same_results, refusal, simulate

from outpace import machine
from outpace.running import executor, worker_process

GB = 10**9
JOB = "slurm/uid_7/job_9"
LAYOUTS = {
    "a container": ("0::/", {"cpu.max": "250000 100000", "memory.max": 3 * GB}, 3, 3 * GB),
    "no limits": ("0::/a", {"a/cpu.max": "max 100000", "a/memory.max": "max"}, 64, 512 * GB),
    "a job above its step": (
        f"0::/{JOB}/step_0",
        {
            f"{JOB}/step_0/memory.max": "max",
            f"{JOB}/memory.max": 4 * GB,
            "slurm/memory.max": 9 * GB,
            "slurm/cpu.max": "50000 100000",
        },
        1,
        4 * GB,
    ),
    "the first kind of group": (
        f"4:memory:/{JOB}/step_0\n2:cpu,cpuacct:/{JOB}\n1:name=systemd:/other",
        {
            f"memory/{JOB}/step_0/memory.limit_in_bytes": 2**63 - 4096,
            f"memory/{JOB}/memory.limit_in_bytes": 2 * GB,
            "memory/other/memory.limit_in_bytes": GB,
            **{f"cpu,cpuacct/{JOB}/cpu.cfs_{name}_us": each for name, each in (("quota", 400), ("period", 100))},
            **{f"cpu,cpuacct/cpu.cfs_{name}_us": each for name, each in (("quota", -1), ("period", 100))},
        },
        4,
        2 * GB,
    ),
    "a path that the container cannot see": ("4:memory:/docker/abc", {"memory/memory.limit_in_bytes": GB}, 64, GB),
}


@pytest.fixture
def large_machine(monkeypatch, write, tmp_path):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: type("Memory", (), {"total": 512 * GB}))
    monkeypatch.setattr(machine, "_GROUPS", tmp_path / "groups")
    monkeypatch.setattr(machine, "_OWN_GROUPS", tmp_path / "own")
    for name in ("_cpu_quotas", "_memory_limits"):
        monkeypatch.setattr(machine, name, getattr(machine, name).__wrapped__)
    for name in [name for name in os.environ if name.startswith(("SLURM", "OUTPACE_MEMORY"))]:
        monkeypatch.delenv(name)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_lowest_limit_above_the_process_holds(layout, large_machine, write):
    own, files, cores, memory = LAYOUTS[layout]
    write("own", own)
    for name, content in files.items():
        write(f"groups/{name}", f"{content}\n")
    assert (machine.cores(), machine.memory_bytes()) == (cores, memory)


def test_what_a_job_asked_for_holds_where_nothing_enforces_it(large_machine, monkeypatch):
    for name, value in (("CPUS_PER_TASK", 4), ("CPUS_ON_NODE", 4), ("MEM_PER_CPU", 256), ("MEM_PER_NODE", 0)):
        monkeypatch.setenv(f"SLURM_{name}", str(value))
    assert (machine.cores(), machine.memory_bytes()) == (4, 2**30)
    assert "this computer has 1.1 GB" in refusal(EPIDEMIC, {"population.size": 100_000_000})


@pytest.mark.slow
@pytest.mark.parametrize("dies", [False, True])
def test_a_further_process_gives_the_same_runs_and_may_die(dies, monkeypatch):
    expected, there, here = simulate(UNBOUNDED, runs=6), [], executor.simulate
    simulate_there = worker_process.WorkerProcess.simulate
    used = executor.threading.Event()

    def noted(self, task):
        if dies:
            self.kill()
        there.append(simulate_there(self, task))
        used.set()
        return there[-1]

    monkeypatch.setattr(worker_process, "_FEWEST_DAYS", 1)
    monkeypatch.setattr(executor, "cores", lambda: 2)
    monkeypatch.setattr(worker_process.WorkerProcess, "simulate", noted)
    monkeypatch.setattr(executor, "simulate", lambda *given: used.wait(120) and here(*given))
    children = set(psutil.Process().children())
    assert_same_results(simulate(UNBOUNDED, runs=6, workers=2), expected)
    assert (there[0] is None, set(psutil.Process().children()) <= children) == (dies, True)
