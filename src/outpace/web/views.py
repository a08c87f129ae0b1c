"""The parts of the page, as HTML. Templates escape all text."""

import functools
from collections.abc import Callable
from typing import Any

from outpace.errors import listed
from outpace.report.charts.catalog import chart, figures_for
from outpace.report.charts.style import styled
from outpace.report.exports.page import as_figure, templates
from outpace.report.parts import analysis_report, measure_reports
from outpace.report.text.findings import findings
from outpace.report.text.tables import marked_cost, outlook_tables, tables_for, with_marks
from outpace.report.text.wording import Cell, TextTable, figure, nonnegative_cell, percent
from outpace.report.view import PolicyView, SettingView, setting_views
from outpace.results.goal import estimate
from outpace.results.outcome import Outcome
from outpace.results.summary import risk_column
from outpace.scenario.measure_keys import measure_keys
from outpace.scenario.objectives import SPENDING

_CHARTS = ("averted", "infectious", "frontier")  # the likeliest to be wanted first
_MOST_CHARTS = 3
_CHARTED_SETTINGS = 2
_AWAY = [*(where for keys in measure_keys().values() for where in keys.lost_days.values()), "too ill to come"]


@functools.cache
def _macros() -> Any:
    return templates("outpace.web").get_template("planner.html.jinja").module


def rendered(macro: str, *arguments: object) -> str:
    return str(getattr(_macros(), macro)(*arguments))


def comparison(outcome: Outcome) -> str:
    settings = []
    for number, view in enumerate(setting_views(outcome)):
        figures = figures_for(view) if number < _CHARTED_SETTINGS else {}
        names = [name for name in (*(name for name in figures if figures[name].leads), *_CHARTS) if name in figures][
            :_MOST_CHARTS
        ]
        settings.append(
            {
                "heading": view.heading,
                "findings": findings(view),
                "table": (first := next(outlook_tables(view), None) or _side_by_side(view)),
                "more": [table for table in tables_for(view) if table != first],
                "figures": [
                    as_figure(figures[name].title, figures[name].caption_for(view), chart(view, name, titled=False))
                    for name in names
                ],
            }
        )
    return rendered("comparison", settings, outcome.manifest, listed(_AWAY, len(_AWAY)))


def best(outcome: Outcome, can_add: bool) -> str:
    section = analysis_report(outcome)
    assert section
    figures = [as_figure(each.title, each.caption, styled(each.draw())) for each in section.pictures.values()]
    return rendered(
        "best",
        section,
        figures,
        setting_views(outcome)[0].heading,
        can_add,
        listed(list(SPENDING.values()), len(SPENDING)),
    )


def _side_by_side(view: SettingView) -> TextTable:
    columns: dict[str, Callable[[PolicyView], Cell]] = {}
    if not view.only_observes:
        columns["Infections"] = functools.partial(_mean, "infections", figure)
        for size in view.thresholds[-1:]:
            columns[f"Chance of over {figure(size)}"] = functools.partial(_mean, risk_column(size), percent)
        columns["Days lost"] = _days_lost
    for report in measure_reports().values():
        columns.update(report.side_by_side(view))
    columns["Cost"] = lambda policy: marked_cost(policy, _mean("cost", policy.money, policy))
    rows = [
        [Cell(policy.label), *(cell(policy) if policy.is_whole else Cell("cut short") for cell in columns.values())]
        for policy in view.policies
    ]
    return with_marks(TextTable("Side by side (mean and 95% interval)", ["Policy", *columns], rows), view)


def _mean(name: str, show: Callable[[float], str], policy: PolicyView) -> Cell:
    return nonnegative_cell(policy.estimate(name), show)


def _days_lost(policy: PolicyView) -> Cell:
    return nonnegative_cell(estimate("", policy.days_lost), figure)
