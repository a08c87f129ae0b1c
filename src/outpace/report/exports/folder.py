"""Writing a results folder with its report, and the extra files made from it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

from outpace.report.charts.catalog import FIGURES, chart, figures_for
from outpace.report.charts.rendering import as_png, as_svg
from outpace.report.charts.sites import sites_picture
from outpace.report.charts.style import Chart
from outpace.report.exports.page import render_page, waiting_page
from outpace.report.exports.workbook import export_workbook
from outpace.report.parts import analysis_charts, analysis_report
from outpace.report.text.sites import SitesView
from outpace.report.view import SettingView, setting_views
from outpace.results.folder import REPORT, files_of, manifest_in, read_from, save_outcome
from outpace.results.outcome import SITES, Outcome
from outpace.results.ranking import BASELINE_AT, ranking
from outpace.running.plan import Job, Plan
from outpace.running.runner import Runner
from outpace.running.workspace import Workspace
from outpace.storage import staged

WORKBOOK = "results.xlsx"
CHARTS = "charts"
PAGES = "reports"


def write_folder(outcome: Outcome, workspace: Workspace) -> None:
    """The files of results that it replaces go with them, and no others. The tables are safe before any chart."""
    folder, new, old = workspace.folder, outcome.manifest, manifest_in(workspace.folder)
    save_outcome(outcome, folder, waiting_page(outcome))
    if old and not (old.same_study(new) and old.runs == new.runs):
        for path in (*_exports_in(folder), *(folder / name for name in files_of(old) - files_of(new))):
            path.unlink(missing_ok=True)
    read_from(folder, outcome)
    workspace.finish()
    _write_text(folder / REPORT, render_page(outcome))


def redraw(outcome: Outcome, folder: Path) -> None:
    """In the results' own folder."""
    save_outcome(outcome, folder, render_page(outcome), with_runs=False)


def draw_elsewhere(outcome: Outcome, folder: Path) -> None:
    """The report and the summaries, without what would make it a results folder."""
    save_outcome(outcome, folder, render_page(outcome), with_runs=False, with_manifest=False)


def _write_text(path: Path, text: str) -> None:
    with staged(path) as file:
        file.write_text(text, encoding="utf-8")


def write_excel(outcome: Outcome, folder: Path) -> Path:
    with staged(folder / WORKBOOK) as path:
        export_workbook(outcome, path)
    return folder / WORKBOOK


def write_pages(outcome: Outcome, folder: Path, views: Sequence[SettingView]) -> list[Path]:
    """A report for each of these settings alone."""
    (folder / PAGES).mkdir(exist_ok=True)
    paths = [folder / PAGES / f"{_file_name(view)}.html" for view in views]
    for view, path in zip(views, paths, strict=True):
        _write_text(path, render_page(outcome, [view]))
    return paths


def write_charts(
    outcome: Outcome, folder: Path, kind: Literal["png", "svg"], views: Sequence[SettingView] = ()
) -> Path:
    """Of these settings, or else of all. Of many sites, there is only the chart of their ranks."""
    (folder / CHARTS).mkdir(exist_ok=True)
    for file, drawn in _charts_of(outcome, views):
        content = as_png(drawn) if kind == "png" else as_svg(drawn).encode()
        with staged(folder / CHARTS / f"{file}.{kind}") as path:
            path.write_bytes(content)
    return folder / CHARTS


def _charts_of(outcome: Outcome, views: Sequence[SettingView]) -> Iterator[tuple[str, Chart]]:
    if outcome.manifest.ranks_sites and not views:
        yield SITES, sites_picture(outcome.once(SitesView)).titled()
        return
    if not views:
        views, analysis = setting_views(outcome), analysis_report(outcome)
        yield from ((name, picture.titled()) for name, picture in (analysis.pictures.items() if analysis else ()))
        yield from ((name, chart(views[0], name)) for name in figures_for(views[0], whole_study=True))
    for view in views:
        prefix = f"{_file_name(view)}-" if len(outcome.manifest.settings()) > 1 else ""
        yield from ((prefix + name, chart(view, name)) for name in figures_for(view))


def _file_name(view: SettingView) -> str:
    """A site is numbered in the order of ranks."""
    outcome = view.baseline.outcome
    order = (
        outcome.once(ranking)[BASELINE_AT]
        if outcome.manifest.ranks_sites
        else next(zip(*outcome.manifest.settings(), strict=False))
    )
    number = list(order).index(view.baseline.position) + 1
    return f"{number}-" + re.sub(r"[^\w]+", "-", view.label).strip("-")[:60]


def _exports_in(folder: Path) -> Iterator[Path]:
    yield folder / WORKBOOK
    ours = re.compile(rf"(\d+-[\w-]*-)?({'|'.join([*FIGURES, *analysis_charts(), SITES])})\.(png|svg)")
    yield from (path for path in (folder / CHARTS).glob("*") if ours.fullmatch(path.name))
    yield from (path for path in (folder / PAGES).glob("*") if re.fullmatch(r"\d+-[\w-]*\.html", path.name))


def run_and_keep(job: Job, runner: Runner, workspace: Workspace) -> Outcome:
    earlier = workspace.earlier()
    if earlier and earlier.manifest.analysis:
        outcome = earlier
    else:
        job = replace(job, earlier=earlier) if isinstance(job, Plan) else job
        outcome = job.run(replace(runner, journal=workspace.start()))
    write_folder(outcome, workspace)
    return outcome
