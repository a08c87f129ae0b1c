"""The Python interface."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from outpace.analyses.backtest.method import Hindcast
from outpace.analyses.calibrate.method import Fit
from outpace.analyses.optimize.method import Search
from outpace.analyses.sensitivity.method import Influence
from outpace.api.results import PathLike, Results
from outpace.examples import find_scenario
from outpace.measures.own.interface import Measure, Run
from outpace.measures.sequencing.strategy import Pick, SequencingStrategy
from outpace.results.folder import open_outcome
from outpace.running.executor import executor_for
from outpace.running.plan import JobMaker, plan_study
from outpace.running.runner import Runner
from outpace.running.workspace import claimed
from outpace.scenario.loader import load_scenario
from outpace.scenario.scenario import Scenario

__all__ = ["Measure", "Pick", "Results", "Run", "Scenario", "SequencingStrategy"]

OwnMeasures = Mapping[str, Sequence[Measure | SequencingStrategy]]
Source = Scenario | PathLike | Mapping[str, Any]


def load(
    source: PathLike | Mapping[str, Any],
    *,
    overrides: Mapping[str, Any] | None = None,
    settings: Sequence[str] = (),
    policies: Sequence[str] = (),
) -> Scenario:
    """Read and validate a scenario: a TOML or JSON file, a bundled example's name, or a dictionary.

    `overrides` maps dotted keys to values, as `--set` does. `settings` and `policies` keep only those
    named; the baseline always stays. A data frame or a NetworkX graph can stand where a file is named.
    """
    return load_scenario(
        source if isinstance(source, Mapping) else find_scenario(os.fspath(source)),
        overrides or {},
        [settings] if isinstance(settings, str) else settings,
        [policies] if isinstance(policies, str) else policies,
    )


def run(
    scenario: Source,
    *,
    runs: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    measures: OwnMeasures | None = None,
    scheduler: Any = None,
    out: PathLike | None = None,
    overwrite: bool = False,
) -> Results:
    """Run every policy in every setting. `workers` is the number of cores to use; it changes no result.

    `measures` maps a policy's name to a list of your own classes' instances: any `Measure`s, and a
    `SequencingStrategy`. `scheduler` is a Dask client or address to run on. With `out`, the results are written to
    that folder as they come, and the same call goes on from where it was stopped; `overwrite` is as in `Results.save`.
    """
    return _carry_out(plan_study, scenario, runs, seed, workers, measures, scheduler, out, overwrite)


def optimize(
    scenario: Source,
    *,
    runs: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    measures: OwnMeasures | None = None,
    scheduler: Any = None,
    out: PathLike | None = None,
    overwrite: bool = False,
) -> Results:
    """Find the best policy, as [optimize] asks. The results compare the finalists; the options are those of `run`."""
    return _carry_out(Search, scenario, runs, seed, workers, measures, scheduler, out, overwrite)


def calibrate(
    scenario: Source,
    *,
    runs: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    measures: OwnMeasures | None = None,
    scheduler: Any = None,
    out: PathLike | None = None,
    overwrite: bool = False,
) -> Results:
    """Fit keys to data, as [calibrate] asks, and `run` the scenario with the fitted values."""
    return _carry_out(Fit, scenario, runs, seed, workers, measures, scheduler, out, overwrite)


def sensitivity(
    scenario: Source,
    *,
    runs: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    measures: OwnMeasures | None = None,
    scheduler: Any = None,
    out: PathLike | None = None,
    overwrite: bool = False,
) -> Results:
    """`run` the scenario, and find which keys of [sensitivity] matter and whether the best policy stays the best."""
    return _carry_out(Influence, scenario, runs, seed, workers, measures, scheduler, out, overwrite)


def backtest(
    scenario: Source,
    *,
    runs: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    out: PathLike | None = None,
    overwrite: bool = False,
) -> Results:
    """Forecast from each past day of [observed], and score that against the later counts and two simple forecasts."""
    return _carry_out(Hindcast, scenario, runs, seed, workers, None, scheduler, out, overwrite)


def open_results(folder: PathLike) -> Results:
    """Open a folder written by `Results.save` or `outpace run`."""
    return Results(open_outcome(Path(folder)))


def _carry_out(
    make: JobMaker,
    source: Source,
    runs: int | None,
    seed: int | None,
    workers: int | None,
    measures: OwnMeasures | None,
    scheduler: Any,
    out: PathLike | None,
    overwrite: bool,
) -> Results:
    with executor_for(workers, scheduler) as executor:
        job = make(source if isinstance(source, Scenario) else load(source), runs, seed, measures)
        if out is None:
            return Results(job.run(Runner(executor)))
        from outpace.report.exports.folder import run_and_keep

        job.require_room(executor)
        with claimed(Path(out), job.manifest, overwrite=overwrite, how="overwrite=True") as workspace:
            return Results(run_and_keep(job, Runner(executor), workspace))
