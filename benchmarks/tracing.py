"""The speed and memory of the model of Londner et al."""

import statistics
import tempfile
from pathlib import Path

from timing import in_own_process, seconds, verdict

import outpace
from outpace.reproduce.simaen import SCENARIO


def app_run() -> None:
    scenario = outpace.load(SCENARIO, overrides={"app.adoption": 0.5}, settings=["long"], policies=["baseline"])
    many, one = seconds(lambda: outpace.run(scenario, runs=20, workers=1), lambda: outpace.run(scenario, runs=1))
    print(
        f"Four months with the app at 50%: {many / 20:.3f} s a run",
        verdict(many / 20 < 0.15, "0.15 s"),
        f"\n  A study of a single run, with its planning: {one:.3f} s",
    )


def example() -> None:
    with tempfile.TemporaryDirectory() as folder:
        times = [in_own_process("run", "tracing", "--out", Path(folder, str(attempt)))[0] for attempt in range(4)]
    took = statistics.median(times[1:])  # the first may compile
    print(f"The tracing example, with its report: {took:.1f} s", verdict(took < 6, "6 s"))


def _peak(title: str, setting: str, changes: dict) -> float:
    with tempfile.TemporaryDirectory() as folder:
        options = [f"--set={key}={value}" for key, value in changes.items()]
        options += ["--setting", setting, "--policy", "baseline", "--runs", 1, "--out", Path(folder, "out")]
        took, gigabytes, _ = in_own_process("run", SCENARIO, *options, one_core=True)
        daily = outpace.open_results(Path(folder, "out")).daily
    active = (daily["n_exposed"] + daily["n_infectious"]).max()
    print(f"{title}: {daily['infections'].sum():,} infections, {active:,} at once, {took:.0f} s, {gigabytes:.2f} GB")
    return gigabytes


def memory() -> None:
    everything = {"app.adoption": 0.5, "tracing.tracers": 1000}
    outpace.run(SCENARIO, runs=1)  # only compiles
    plain = _peak("Up to the limit", "early", {"days": 60})
    print(verdict(max(plain, _peak("With the app and tracers", "early", everything | {"days": 60})) < 2, "2 GB"))
    steady = everything | {"masks.effect": 0.65, "seeding.cases_per_day": 1000}
    for days in (300, 3000):
        _peak(f"A steady state for {days:,} days", "long", steady | {"days": days})
