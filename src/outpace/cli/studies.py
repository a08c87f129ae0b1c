"""The commands that take a scenario."""

import logging
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from outpace.analyses import ANALYSES
from outpace.cli.options import (
    Out,
    Overrides,
    Overwrite,
    Policies,
    Runs,
    ScenarioName,
    Scheduler,
    Seed,
    Settings,
    Thresholds,
    Workers,
)
from outpace.errors import InputError, NoSuchFile

if TYPE_CHECKING:
    from outpace.files.tables.account import Notes
    from outpace.running.plan import Job
    from outpace.scenario.scenario import Scenario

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
    scheduler: Scheduler = None,
    overwrite: Overwrite = False,
) -> None:
    """Run a scenario, compare its policies and write a report."""
    _prepare(workers, scheduler)
    flags = {"report.thresholds": thresholds, "report.by": by, "report.events": events, "draws": draws}
    loaded = _load(scenario, overrides, settings, policies, flags)
    from outpace.report.charts.rendering import warm_up

    warm_up()
    from outpace.running.plan import plan_study

    _carry_out(lambda: plan_study(loaded, runs, seed), Path(scenario).stem, out, workers, scheduler, overwrite)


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
        scheduler: Scheduler = None,
        overwrite: Overwrite = False,
    ) -> None:
        from outpace.discovery import declared

        _prepare(workers, scheduler)
        loaded, stem = _load(scenario, overrides, settings, policies), f"{Path(scenario).stem}-{name}"
        _carry_out(
            lambda: declared("analyses", "method")[name](loaded, runs, seed, None),
            stem,
            out,
            workers,
            scheduler,
            overwrite,
        )

    app.command(name, help=summary)(command)


for _name, _summary in ANALYSES.items():
    _add_analysis(_name, _summary)


@app.command()
def check(
    scenario: ScenarioName,
    runs: Runs = None,
    overrides: Overrides = None,
    settings: Settings = None,
    policies: Policies = None,
    workers: Workers = None,
) -> None:
    """Validate and describe a scenario, show how its files are read, and estimate its needs."""
    loaded = _load(scenario, overrides, settings, policies)
    from outpace.cli import console, terminal
    from outpace.examples import is_example
    from outpace.running.epidemics import EpidemicBuilder
    from outpace.running.executor import Threads
    from outpace.running.plan import plan_study

    threads, builder = Threads(workers), EpidemicBuilder(loaded, {})
    notes = builder.notes
    try:
        with console.announcing_compilation():
            plan = plan_study(loaded, runs, builder=builder)
        awaited = _read_analyses_files(loaded, notes, may_be_missing=not overrides and is_example(scenario))
    except InputError:
        console.show_notes(dict.fromkeys(notes))
        console.show_accounts(notes.accounts)  # the cause may be how a file was read
        raise
    console.show_notes(dict.fromkeys([*plan.manifest.notes, *notes]))
    terminal.show_plan(plan.manifest, plan.estimate(threads.workers))
    console.show_accounts([*plan.manifest.files, *(each for each in notes.accounts if each not in plan.manifest.files)])
    for line in awaited:
        print(line)
    try:
        plan.require_room(threads)
    except InputError as error:
        console.show_notes([str(error)])


def _read_analyses_files(scenario: "Scenario", notes: "Notes", *, may_be_missing: bool) -> list[str]:
    """Gives a line on each that is missing. An example's data are for the user to download."""
    from outpace.discovery import declared

    awaited = []
    for name, read in declared("analyses", "inputs").items():
        try:
            read(scenario, notes)
        except NoSuchFile as error:
            if not may_be_missing:
                raise
            awaited.append(f"\n{error} `outpace {name}` needs it, and the example's comments say where to get it.")
    return awaited


def _prepare(workers: int | None, scheduler: str | None) -> None:
    from outpace.running import second_compiler

    if not scheduler:
        second_compiler.start(workers)


def _load(
    scenario: str,
    overrides: list[str] | None,
    settings: list[str] | None,
    policies: list[str] | None,
    flags: Mapping[str, object] | None = None,
) -> "Scenario":
    """Before the engine is imported, so that bad input is refused at once."""
    from outpace.examples import find_scenario
    from outpace.files.tables.text import check_packing
    from outpace.scenario.documents import parse_assignment
    from outpace.scenario.loader import load_scenario

    changes = dict(map(parse_assignment, overrides or [])) | {
        key: value for key, value in (flags or {}).items() if value
    }
    loaded = load_scenario(find_scenario(scenario), changes, settings or (), policies or ())
    for file in loaded._cases[0].spec.files:
        check_packing(Path(file.file))
    return loaded


def _carry_out(
    make: Callable[[], "Job"], name: str, out: Path | None, workers: int | None, scheduler: str | None, overwrite: bool
) -> None:
    from outpace.cli import console, terminal
    from outpace.report.exports.folder import run_and_keep
    from outpace.results.folder import REPORT, UNFINISHED
    from outpace.running.executor import executor_for
    from outpace.running.plan import Plan
    from outpace.running.runner import Runner
    from outpace.running.workspace import claimed, claimed_anew

    if scheduler:
        logging.getLogger("distributed.client").disabled = True  # it would print a traceback beside our own message
    with console.announcing_compilation(), executor_for(workers, scheduler) as executor:
        job = make()
        console.show_notes(job.manifest.notes)
        job.require_room(executor)
        own_folder = claimed_anew(Path("outpace-results", name), job.manifest)
        with claimed(out, job.manifest, overwrite=overwrite, how="--overwrite") if out else own_folder as workspace:
            folder = workspace.folder
            if isinstance(job, Plan) and (needs := job.estimate(executor.workers)).seconds > 60:
                console.tell(terminal.needs_text(needs))
            if (folder / UNFINISHED).exists() and not overwrite:
                console.tell(f"Going on from the runs in {folder}.")
            try:
                with console.watching() as watcher:
                    outcome = run_and_keep(job, Runner(executor, watcher), workspace)
            except (KeyboardInterrupt, OSError):
                console.tell(f"Stopped. The finished runs are kept in {folder}; the same command goes on from them.")
                raise
    console.show_notes(note for note in outcome.manifest.notes if note not in job.manifest.notes)
    terminal.show_outcome(outcome)
    terminal.show_next_step(outcome, folder)
    print(f"Report: {folder / REPORT}")
