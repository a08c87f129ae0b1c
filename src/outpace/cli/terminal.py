"""What the commands print. Results go to stdout; progress and warnings to stderr."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from outpace.errors import count_of
from outpace.report.parts import analysis_report
from outpace.report.text.assumptions import assumptions
from outpace.report.text.caveats import caveats_before_running
from outpace.report.text.findings import findings
from outpace.report.text.present import misfit_warnings
from outpace.report.text.sites import SitesView
from outpace.report.text.tables import tables_for
from outpace.report.text.wording import TextTable, bytes_text, time_text
from outpace.report.view import SettingView, setting_views
from outpace.results.manifest import Manifest
from outpace.results.outcome import Outcome
from outpace.running.estimate import Estimate

_MOST_SETTINGS = 12
_MOST_POLICIES = 40
_MOST_SITES = 15


def _console() -> Console:
    # In a file or a pipe nothing needs to wrap. Users' names are never markup.
    return Console(width=None if sys.stdout.isatty() else 200, markup=False, emoji=False, highlight=False)


def show_outcome(outcome: Outcome) -> None:
    console, views = _console(), setting_views(outcome)
    console.print(f"{outcome.manifest.scenario.name}: {_size(outcome.manifest)}\n", style="bold")
    if outcome.manifest.ranks_sites:
        sites = outcome.once(SitesView)
        _show(console, [sites.ranking_table(_MOST_SITES), *sites.policy_tables()], sites.findings())
        return
    if analysis := analysis_report(outcome):
        _show(console, analysis.tables, [*analysis.sentences, analysis.method])
        if not analysis.with_comparison:
            return
    show_settings(views)


def show_settings(views: Sequence[SettingView]) -> None:
    console = _console()
    for view in views[:_MOST_SETTINGS]:
        if view.heading:
            console.print(f"{view.heading}\n", style="bold underline")
        if warnings := list(misfit_warnings(view)):  # before any figure, as well as among the findings
            _show(console, (), warnings)
        _show(console, tables_for(view), findings(view))
    if len(views) > _MOST_SETTINGS:
        console.print(f"The other {len(views) - _MOST_SETTINGS:,} settings are in the report and summary.csv.")


def show_next_step(outcome: Outcome, folder: Path) -> None:
    if (analysis := analysis_report(outcome)) and (advice := analysis.next_step(folder)):
        print(advice)
    if outcome.manifest.ranks_sites:
        print(f'All ranks are in sites.csv. For the report of one site: outpace report {folder} --setting "NAME"')


def _show(console: Console, tables: Iterable[TextTable], sentences: Iterable[str]) -> None:
    for table in tables:
        console.print(table.title, style="bold")
        console.print(_as_rich(table))
        for note in table.notes:
            console.print(note, soft_wrap=not console.is_terminal)
        console.print()
    for sentence in sentences:
        console.print(f"- {sentence}", soft_wrap=not console.is_terminal)
    console.print()


def show_plan(manifest: Manifest, needs: Estimate) -> None:
    console = _console()
    console.print(f"{manifest.scenario.name} is valid: {_size(manifest)}.", style="bold")
    if needs.epidemics < len(manifest.scenario.cases) * manifest.runs:
        console.print(f"They share {count_of(needs.epidemics, 'simulated epidemic')}.")
    console.print(needs_text(needs), soft_wrap=not console.is_terminal)
    settings = manifest.settings()[: 2 if manifest.ranks_sites else _MOST_SETTINGS]
    for part in assumptions(manifest, settings, _MOST_POLICIES):
        console.print(f"\n{part.heading}", style="bold")
        for topic, text in part.statements:
            console.print(Text.assemble((f"  {topic}: ", "dim"), text), soft_wrap=not console.is_terminal)
    if caveats := dict.fromkeys(each for setting in settings for each in caveats_before_running(manifest, setting)):
        console.print()
        _show(console, (), caveats)


def needs_text(needs: Estimate) -> str:
    cores = f" ({time_text(needs.core_seconds)} on one)" * (needs.workers > 1 and needs.core_seconds > 60)
    return (
        f"Estimate: {time_text(needs.seconds)} on {count_of(needs.workers, 'core')}{cores}, and "
        f"{bytes_text(needs.memory_bytes)} of memory. The results need up to {bytes_text(needs.disk_bytes)} of disk."
    )


def _size(manifest: Manifest) -> str:
    groups, cases = manifest.settings(), manifest.scenario.cases
    settings = f"{count_of(len(groups), 'site' if manifest.scenario.sites else 'setting')} x " * (len(groups) > 1)
    policies = count_of(len(groups[0]), "policy", "policies")
    size = f"{settings}{policies} x {count_of(manifest.runs, 'run')} = {count_of(len(cases) * manifest.runs, 'run')}"
    if len({(case.derived.rate, case.derived.r0) for case in cases}) > 1:
        return size
    rate, r0, effective = cases[0].derived.rate, cases[0].derived.r0, cases[0].derived.effective_r
    is_lower = effective is not None and f"{effective:.3g}" != f"{r0:.3g}"
    is_lower &= all(cases[group[0]].derived.effective_r == effective for group in groups)
    return f"{size}; rate {rate:.4g}, R0 {r0:.3g}" + (f", effective R {effective:.3g}" if is_lower else "")


def _as_rich(source: TextTable) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column(source.headers[0], overflow="fold")
    for place, header in enumerate(source.headers[1:], start=1):
        # Words may wrap in a narrow terminal, but a number must stay whole.
        words = [*header.split(), *(word for row in source.rows for word in row[place].text.split())]
        table.add_column(header, justify="right", overflow="fold", min_width=max(map(len, words)))
    for row in source.rows:
        table.add_row(*(Text.assemble(cell.text, (f" {cell.interval}" * bool(cell.interval), "dim")) for cell in row))
    return table
