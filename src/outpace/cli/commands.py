"""The commands and their options."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from outpace.cli import calc, network
from outpace.reproduce import PAPERS
from outpace.version import __version__

if TYPE_CHECKING:
    from outpace.study.plan import Plan

app = typer.Typer(
    help="Compare infection-control policies: what each averts, what it costs, and how sure that is.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.add_typer(network.app, name="network")
app.add_typer(calc.app, name="calc")

ScenarioName = Annotated[str, typer.Argument(metavar="SCENARIO", help="A file, or a bundled example's name.")]
Overrides = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a key. Repeatable.")]
Settings = Annotated[list[str] | None, typer.Option("--setting", metavar="NAME", help="Only this one. Repeatable.")]
Policies = Annotated[
    list[str] | None,
    typer.Option("--policy", metavar="NAME", help="Only this one and the baseline. Repeatable."),
]
Runs = Annotated[int | None, typer.Option(metavar="N", help="Runs of each policy in each setting.")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="The same seed gives the same results.")]
Workers = Annotated[int | None, typer.Option(metavar="N", help="Threads; one a core if absent.")]
Thresholds = Annotated[
    list[int] | None,
    typer.Option("--threshold", metavar="N", min=0, help="Give the chance of more than N infections. Repeatable."),
]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"outpace {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    pass


@app.command()
def run(
    scenario: ScenarioName,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Results folder; a new one in outpace-results if absent."),
    ] = None,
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
    workers: Workers = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace other results in the --out folder.")] = False,
) -> None:
    """Run a scenario, compare its policies and write a report."""
    from outpace.cli import console, terminal
    from outpace.report.exports import write_folder
    from outpace.study.estimate import estimate
    from outpace.study.executor import checked_workers
    from outpace.study.folder import REPORT, claim_folder, free_folder
    from outpace.study.outcome import run_study

    threads = checked_workers(workers)
    with console.announcing_compilation():
        plan = _plan(
            scenario, overrides, settings, policies, runs, seed, {"thresholds": thresholds, "by": by, "events": events}
        )
        folder = out or free_folder(Path("outpace-results", Path(scenario).stem), plan.manifest)
        claim_folder(folder, plan.manifest, overwrite=overwrite, how="--overwrite")
        if (needs := estimate(plan, threads)).seconds > 60:
            console.tell(terminal.needs_text(needs))
        with terminal.progress(plan.manifest) as advance:
            outcome = run_study(plan, threads, advance)
    write_folder(outcome, folder)
    terminal.show_outcome(outcome)
    print(f"Report: {folder / REPORT}")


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
    from outpace.study.executor import checked_workers

    threads = checked_workers(workers)
    with console.announcing_compilation():
        plan = _plan(scenario, overrides, settings, policies, runs)
    terminal.show_plan(plan.manifest, estimate(plan, threads))


@app.command()
def examples() -> None:
    """List the bundled examples."""
    from outpace.examples import EXAMPLES, description_of

    for name in EXAMPLES:
        print(f"{name:<12}{description_of(name)}")
    print("\nRun one with `outpace run NAME`, or copy it with `outpace new NAME`.")


@app.command()
def new(
    name: Annotated[str, typer.Argument(help="The example to start from.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Where to write; NAME.toml if absent.")] = None,
) -> None:
    """Copy an example, to edit as your own scenario."""
    from outpace.examples import copy_example

    target = out / f"{name}.toml" if out and out.is_dir() else out or Path(f"{name}.toml")
    written = copy_example(name, target)
    print(f"Wrote {', '.join(map(str, written))}. Edit it, then: outpace run {target}")


@app.command()
def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")],
    thresholds: Thresholds = None,
    excel: Annotated[bool, typer.Option("--excel", help="Also write results.xlsx.")] = False,
    png: Annotated[bool, typer.Option("--png", help="Also write the charts as PNG files.")] = False,
    svg: Annotated[bool, typer.Option("--svg", help="Also write the charts as SVG files.")] = False,
) -> None:
    """Show stored results, redraw their report, and export them."""
    from dataclasses import replace

    from outpace.cli import terminal
    from outpace.report import exports
    from outpace.study.folder import REPORT, open_outcome

    outcome = open_outcome(folder)
    if thresholds:
        outcome = replace(outcome, manifest=outcome.manifest.with_thresholds(thresholds))
    exports.redraw(outcome, folder)
    terminal.show_outcome(outcome)
    print(f"Report: {folder / REPORT}")
    if excel:
        print(f"Excel: {exports.write_excel(outcome, folder)}")
    if png:
        print(f"PNG charts: {exports.write_charts(outcome, folder, 'png')}")
    if svg:
        print(f"SVG charts: {exports.write_charts(outcome, folder, 'svg')}")


@app.command()
def reproduce(
    paper: Annotated[str, typer.Argument(metavar="PAPER", help=f"One of {', '.join(PAPERS)}.")],
    out: Annotated[Path | None, typer.Option(metavar="PATH", help="An .html file, or a folder for PAPER.html.")] = None,
    data: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Areas for networkdetect, or cumulative cases for simaen.")
    ] = None,
    runs: Runs = None,
    seed: Seed = None,
    workers: Workers = None,
) -> None:
    """Redraw a paper's figures, and check its claims."""
    from outpace.cli import console
    from outpace.reproduce import page
    from outpace.storage import staged

    path = page.place_for(paper, out or Path("outpace-results"))
    with console.announcing_compilation():
        made = page.reproduce(paper, page.Request(data, runs, seed, workers))
    with staged(path) as file:
        file.write_text(page.render(made), encoding="utf-8")
    console.show_notes(made.notes)
    print(made.title, *(f"- {claim.text} [{claim.verdict}] {claim.evidence}" for claim in made.claims), sep="\n")
    print(f"\nPage: {path}")


def _plan(
    scenario: str,
    overrides: list[str] | None,
    settings: list[str] | None,
    policies: list[str] | None,
    runs: int | None,
    seed: int | None = None,
    report: Mapping[str, object] | None = None,
) -> "Plan":
    from outpace.api import load
    from outpace.cli import console
    from outpace.scenario.documents import parse_assignment
    from outpace.study.plan import plan_study

    changes = dict(map(parse_assignment, overrides or []))
    changes |= {f"report.{key}": value for key, value in (report or {}).items() if value}
    plan = plan_study(load(scenario, overrides=changes, settings=settings or (), policies=policies or ()), runs, seed)
    console.show_notes(plan.manifest.notes)
    return plan
