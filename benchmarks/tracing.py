"""The model of Londner et al.: its speed, its memory, and the figures in docs/validation.md."""

import json
import tempfile
import tomllib
from pathlib import Path

import polars as pl
from timing import in_own_process, seconds, verdict
from workloads import SIMAEN, SIMAEN_LONG

import outpace


def app_run() -> None:
    scenario, runs = outpace.load(tomllib.loads(SIMAEN), overrides=SIMAEN_LONG | {"app.adoption": 0.5}), 24
    many, one = seconds(lambda: outpace.run(scenario, runs=runs, workers=1), lambda: outpace.run(scenario, runs=1))
    print(
        f"Four months with the app at 50%: {many / runs:.3f} s a run",
        verdict(many / runs < 0.15, "0.15 s"),
        f"\n  A study of a single run, with its planning: {one:.3f} s",
    )


def memory() -> None:
    def peak(title: str, changes: dict) -> float:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "study.toml").write_text(SIMAEN)
            options = [f"--set={key}={_as_toml(value)}" for key, value in changes.items()]
            arguments = ("run", Path(folder, "study.toml"), *options, "--runs", 1, "--out", Path(folder, "out"))
            took, gigabytes, _ = in_own_process(*arguments, one_core=True)
            daily = outpace.open_results(Path(folder, "out")).daily
        active = (daily["n_exposed"] + daily["n_infectious"]).max()
        print(
            f"{title}: {daily['infections'].sum():,} infections, {active:,} at once, {took:.0f} s, {gigabytes:.2f} GB"
        )
        return gigabytes

    everything = {"app.adoption": 0.5, "tracing.tracers": 1000}
    outpace.run(outpace.load(tomllib.loads(SIMAEN), overrides=everything), runs=1)  # only compiles
    peaks = [
        peak("Up to the limit", {"days": 60}),
        peak("The same with the app and tracers", everything | {"days": 60}),
    ]
    print(verdict(max(peaks) < 2, "2 GB"))
    steady = SIMAEN_LONG | everything | {"masks.effect": 0.65, "seeding.cases_per_day": 1000}
    for days in (300, 3000):
        peak(f"A steady state for {days:,} days", steady | {"days": days})


def _as_toml(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {json.dumps(each)}" for key, each in value.items()) + "}"
    return json.dumps(value)


def claims() -> None:
    app, tracers = {"app": {"adoption": 0.5}}, {"tracing": {"tracers": 1000}}
    long = {"app-10": {"app": {"adoption": 0.1}}, "app-50": app, "tracers": tracers, "both": app | tracers}
    for changes, policies, runs in (({}, {}, 1000), (SIMAEN_LONG, long, 200)):
        scenario = tomllib.loads(SIMAEN) | {"policies": {"masks": {"masks": {"effect": 0.65}}, **policies}}
        summary = outpace.run(outpace.load(scenario, overrides=changes), runs=runs).summary
        starting = changes.get("seeding.infected", 20)
        fewer = -100 * pl.col("^infections_change.*$") / (starting + pl.col("infections").first())
        with pl.Config(tbl_cols=-1, tbl_width_chars=200, tbl_formatting="MARKDOWN", float_precision=1):
            print(summary.select("policy", pl.col("^infections(_low|_high)?$") + starting, fewer.name.suffix("_%")))
