"""The command that shows stored results again."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from outpace.cli.options import Thresholds
from outpace.errors import InputError
from outpace.storage import require_writable


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")],
    thresholds: Thresholds = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--setting", metavar="NAME", help="Write a report for this setting or site alone. Repeatable."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write here, and leave the results as they are.")
    ] = None,
    excel: Annotated[bool, typer.Option("--excel", help="Also write results.xlsx.")] = False,
    png: Annotated[bool, typer.Option("--png", help="Also write the charts as PNG files.")] = False,
    svg: Annotated[bool, typer.Option("--svg", help="Also write the charts as SVG files.")] = False,
) -> None:
    """Show stored results, redraw their report, and export them."""
    from outpace.cli import terminal
    from outpace.report.exports.folder import draw_elsewhere, redraw, write_charts, write_excel, write_pages
    from outpace.report.view import find_setting
    from outpace.results.folder import REPORT, open_outcome, read_manifest
    from outpace.running.workspace import locked

    read_manifest(folder)  # so that no lock is left in a folder of another kind
    is_elsewhere = out is not None and not (out.exists() and out.samefile(folder))
    target = out if out and is_elsewhere else folder
    with ExitStack() as stack:
        try:
            if is_elsewhere:
                _make_room(target)
            else:
                require_writable(folder)
                stack.enter_context(locked(folder))
        except OSError as error:
            advice = "Choose another --out." if is_elsewhere else "Give a folder for the report with --out."
            raise InputError(f"{target}: cannot be written ({error.strerror}). {advice}") from None
        outcome = open_outcome(folder)
        if thresholds:
            outcome = replace(outcome, manifest=outcome.manifest.with_thresholds(thresholds))
        if views := [find_setting(outcome, name) for name in dict.fromkeys(settings or ())]:
            pages = write_pages(outcome, target, views)
            terminal.show_settings(views)
        else:
            (draw_elsewhere if is_elsewhere else redraw)(outcome, target)
            terminal.show_outcome(outcome)
            pages = [target / REPORT]
        for page in pages:
            print(f"Report: {page}")
        if excel:
            print(f"Excel: {write_excel(outcome, target)}")
        if png:
            print(f"PNG charts: {write_charts(outcome, target, 'png', views)}")
        if svg:
            print(f"SVG charts: {write_charts(outcome, target, 'svg', views)}")


def _make_room(folder: Path) -> None:
    from outpace.results.folder import UNFINISHED, manifest_in

    if folder.is_file():
        raise InputError(f"{folder} is a file, and --out takes a folder.")
    if manifest_in(folder) or (folder / UNFINISHED).exists():
        raise InputError(
            f"{folder} holds the results of a study, whose own report would be lost. Choose another --out."
        )
    require_writable(folder)
