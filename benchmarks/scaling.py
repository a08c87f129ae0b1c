"""Outpace against itself: workers, small populations, compiling, and what pairing runs gains."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import workloads
from timing import in_own_process, seconds, verdict

import outpace


def _simulate(workload: str, runs: int, workers: int) -> None:
    scenario = workloads.screening(10_000) if workload == "screening" else workloads.plain_seir(10_000)
    outpace.run(scenario, runs=runs, workers=workers)


def two_workers() -> None:
    """Two processes that share nothing show what the machine itself allows."""
    with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as processes:
        for name, runs in (("plain SEIR", 1000), ("screening", 400)):
            one, two, apart = seconds(
                partial(_simulate, name, runs, 1),
                partial(_simulate, name, runs, 2),
                lambda name=name, runs=runs: list(processes.map(_simulate, [name] * 2, [runs // 2] * 2, [1] * 2)),
                rounds=9,
            )
            print(
                f"Two workers, {name}: {one / two:.2f}x; two separate processes: {one / apart:.2f}x; "
                f"{apart / two:.0%} of that {verdict(apart / two >= 0.9, '90%')}"
            )


def small_office() -> None:
    """The same policy and the same number of person-days, in an office and in a town."""
    office, town = workloads.screening(200), workloads.screening(10_000)
    small, large = seconds(
        lambda: outpace.run(office, runs=5000, workers=1), lambda: outpace.run(town, runs=100, workers=1)
    )
    nanoseconds = 1e9 / (1_000_000 * workloads.DAYS)
    print(
        f"A person-day: {small * nanoseconds:.1f} ns among 200, {large * nanoseconds:.1f} ns among 10,000: "
        f"{small / large:.2f}x {verdict(small / large <= 2, 'at most 2x')}"
    )


def real_site() -> None:
    """The office example's five policies, with all that describes a real site and with none of it."""
    offices = [outpace.load("office", overrides=each) for each in (workloads.PLAIN_OFFICE, workloads.FULL_OFFICE)]
    plain, full = seconds(*(partial(outpace.run, office, workers=1) for office in offices), rounds=11)
    before, after = (outpace.run(office).runs["infections"].mean() for office in offices)
    print(
        f"The office: {plain:.2f} s plain ({before:.0f} infections a run), {full:.2f} s with everything on "
        f"({after:.0f}): {full / plain:.2f}x {verdict(full / plain <= 2, 'at most 2x')}"
    )


def measles_school() -> None:
    """One run of a school of 500 in which the unvaccinated are excluded."""
    runs, schools = 3000, workloads.measles_schools()
    times = seconds(*(partial(outpace.run, school, runs=runs, workers=1) for school in schools.values()))
    for name, total in zip(schools, times, strict=True):
        each = 1000 * total / runs
        print(f"{name}: {each:.2f} ms a run {verdict(each <= 0.5, 'at most 0.5 ms')}")


def _peak_bytes(workload: str, people: int, runs: int) -> int:
    """What a study adds to the peak memory of a process that has run a tiny one."""
    scenario = workloads.screening if workload == "screening" else workloads.plain_seir
    outpace.run(scenario(1000), runs=1, workers=1)
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before = _memory("VmHWM")
    outpace.run(scenario(people), runs=runs, workers=1)
    return _memory("VmHWM") - before


def _memory(name: str) -> int:
    return 1024 * int(Path("/proc/self/status").read_text().split(f"{name}:")[1].split()[0])


def _in_fresh_process(*arguments: object) -> int:
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as process:
        return process.submit(_peak_bytes, *arguments).result()


def growth() -> None:
    """Each size has the same number of person-runs for its time, and one run for its memory."""
    for name, scenario in (("plain SEIR", workloads.plain_seir), ("screening", workloads.screening)):
        town, city = (partial(outpace.run, scenario(n), runs=4 * 10**6 // n, workers=1) for n in (10**5, 10**6))
        small, large = (each / 4e6 * 1e9 for each in seconds(town, city))
        less, more = (_in_fresh_process(name, people, 1) / people for people in (10**5, 10**6))
        print(
            f"From 100,000 people to 1,000,000, {name}: {small:.0f} to {large:.0f} ns a person, {large / small:.2f}x; "
            f"{less:.0f} to {more:.0f} bytes {verdict(large <= 2 * small and more <= 2 * less, 'at most 2x')}"
        )


def more_runs() -> None:
    with tempfile.TemporaryDirectory() as folder:
        in_own_process("run", "office", "--runs", 1, "--out", Path(folder, "first"))  # only compiles
        few, many = (
            in_own_process("run", "office", "--runs", runs, "--out", Path(folder, str(runs)))[1]
            for runs in (1000, 10_000)
        )
    print(
        f"The office with its report: {few:.2f} GB for 1,000 runs of each policy, {many:.2f} GB for 10,000:",
        f"{many / few:.2f}x {verdict(many < 1.2 * few, 'under 1.2x')}",
    )


def many_sites() -> None:
    scenario = Path(__file__).parents[2] / "shared/scenarios/sites/utah-schools.toml"
    if not scenario.exists():
        print(f"Skipped, for want of {scenario}")
        return
    with tempfile.TemporaryDirectory() as folder:
        in_own_process("cache", "fill", scenario.with_name("measles-school.toml"))
        took, peak, _ = in_own_process("run", scenario, "--out", Path(folder, "out"))
    print(f"601 schools, with the report: {took:.0f} s, {peak:.2f} GB", verdict(took < 90 and peak < 2, "90 s, 2 GB"))


def first_run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        times, compiled = [], []
        for attempt in range(6):
            began = time.perf_counter()
            done = subprocess.run(
                [sys.executable, "-m", "outpace", "run", "office", "--out", str(attempt)],
                cwd=folder,
                env=os.environ | {"OUTPACE_CACHE_DIR": folder},
                capture_output=True,
                text=True,
                check=True,
            )
            times.append(time.perf_counter() - began)
            compiled.append("Compiling" in done.stderr)
    warm, help_ = statistics.median(times[1:]), statistics.median(in_own_process("--help")[0] for _ in range(9))
    compiling = times[0] - warm
    print(
        f"The demo with its report: {times[0]:.1f} s at first {verdict(times[0] < 12, '12 s')}, "
        f"then {warm:.1f} s {verdict(warm < 5, '5 s')}. "
        f"Compiling takes {compiling:.1f} s {verdict(not any(compiled[1:]), 'once')}"
    )
    print(f"outpace --help: {help_:.2f} s {verdict(help_ < 0.3, '0.3 s')}")


def pairing() -> None:
    """The variance of a difference between independent runs, over that between paired runs."""
    for example, setting in (("office", "default"), ("workplace", "default"), ("sico", "rollout")):
        runs = outpace.run(outpace.load(example, settings=[setting]), runs=200 if example == "sico" else 2000).runs
        sizes = runs["infections"].to_numpy().reshape(-1, runs["run"].n_unique())
        gains = {
            (first, second): (sizes[first].var() + sizes[second].var()) / (sizes[first] - sizes[second]).var()
            for second in range(len(sizes))
            for first in range(second)
        }
        with_baseline = [gain for (first, _), gain in gains.items() if first == 0]
        between = [gain for (first, _), gain in gains.items() if first > 0]
        print(
            f"Pairing, {example}: variance is {min(with_baseline):.1f} to {max(with_baseline):.1f} times smaller "
            f"against the baseline, and {min(between):.1f} to {max(between):.1f} between policies"
        )
