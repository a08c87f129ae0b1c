"""The commands that take a scenario."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from outpace.cli.options import (
    Out,
    Overrides,
    Overwrite,
    Policies,
    Runs,
    ScenarioName,
    Seed,
    Settings,
    Thresholds,
    Workers,
)

if TYPE_CHECKING:
    from outpace.scenario.scenario import Scenario
    from outpace.study.job import Job

app = typer.Typer()


@app.command()
def run(
    scenario: ScenarioName,
    out: Out = None,
    runs: Runs = None,
    seed: Seed = None,
    overrides: Overrides = None,
    settings: Settings = None,
    policies: Policies = None,
    thresholds: Thresholds = None,
    by: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="Give outcomes by this roster column. Repeatable.")
    ] = None,
    events: Annotated[bool, typer.Option("--events", help="Log what happens to every person.")] = False,
    draws: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Draw values from a folder of `calibrate`, or from a table.")
    ] = None,
    workers: Workers = None,
    overwrite: Overwrite = False,
) -> None:
    """Run a scenario, compare its policies and write a report."""
    from outpace.study.plan import plan_study

    flags = {"report.thresholds": thresholds, "report.by": by, "report.events": events, "draws": draws}
    loaded = _load(scenario, overrides, settings, policies, flags)
    _carry_out(lambda: plan_study(loaded, runs, seed), Path(scenario).stem, out, workers, overwrite)


def _add_analysis(name: str, summary: str) -> None:
    def command(
        scenario: ScenarioName,
        out: Out = None,
        runs: Runs = None,
        seed: Seed = None,
        overrides: Overrides = None,
        settings: Settings = None,
        policies: Policies = None,
        workers: Workers = None,
        overwrite: Overwrite = False,
    ) -> None:
        from outpace.api import ANALYSIS_MAKERS

        loaded, stem = _load(scenario, overrides, settings, policies), f"{Path(scenario).stem}-{name}"
        _carry_out(lambda: ANALYSIS_MAKERS[name](loaded, runs, seed, None), stem, out, workers, overwrite)

    app.command(name, help=summary)(command)


_add_analysis("optimize", "Find the best policy within a budget or other limits.")
_add_analysis("calibrate", "Fit keys to reported cases, positives or variant shares.")
_add_analysis("sensitivity", "Find which keys matter, and if the best policy stays best.")


@app.command()
def check(
    scenario: ScenarioName,
    runs: Runs = None,
    overrides: Overrides = None,
    settings: Settings = None,
    policies: Policies = None,
    workers: Workers = None,
) -> None:
    """Validate a scenario and its files, describe it in words, and estimate its time and memory."""
    from outpace.cli import console, terminal
    from outpace.study.estimate import estimate
    from outpace.study.executor import Threads
    from outpace.study.plan import plan_study

    threads = Threads(workers)
    with console.announcing_compilation():
        plan = plan_study(_load(scenario, overrides, settings, policies), runs)
    console.show_notes(plan.manifest.notes)
    terminal.show_plan(plan.manifest, estimate(plan, threads.workers))


def _load(
    scenario: str,
    overrides: list[str] | None,
    settings: list[str] | None,
    policies: list[str] | None,
    flags: Mapping[str, object] | None = None,
) -> "Scenario":
    from outpace.api import load
    from outpace.scenario.documents import parse_assignment

    changes = dict(map(parse_assignment, overrides or [])) | {
        key: value for key, value in (flags or {}).items() if value
    }
    return load(scenario, overrides=changes, settings=settings or (), policies=policies or ())


def _carry_out(make: Callable[[], "Job"], name: str, out: Path | None, workers: int | None, overwrite: bool) -> None:
    from outpace.cli import console, progress, terminal
    from outpace.report.exports import write_folder
    from outpace.study.estimate import estimate
    from outpace.study.executor import Threads
    from outpace.study.folder import REPORT, claim_folder, free_folder
    from outpace.study.plan import Plan
    from outpace.study.runner import Runner

    executor = Threads(workers)
    with console.announcing_compilation():
        job = make()
        console.show_notes(job.manifest.notes)
        folder = out or free_folder(Path("outpace-results", name), job.manifest)
        claim_folder(folder, job.manifest, overwrite=overwrite, how="--overwrite")
        if isinstance(job, Plan) and (needs := estimate(job, executor.workers)).seconds > 60:
            console.tell(terminal.needs_text(needs))
        with progress.watching() as watcher:
            outcome = job.run(Runner(executor, watcher))
    console.show_notes(note for note in outcome.manifest.notes if note not in job.manifest.notes)
    write_folder(outcome, folder)
    terminal.show_outcome(outcome)
    terminal.show_next_step(outcome, folder)
    print(f"Report: {folder / REPORT}")
