"""What the measures and analyses declare in their `report.py`, and the report shows."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import altair as alt

from outpace.discovery import declared
from outpace.report.charts.figure import Figure
from outpace.report.charts.style import Chart, styled
from outpace.report.text.wording import Cell, TextTable
from outpace.report.view import PolicyView, SettingView
from outpace.results.manifest import CaseRecord, Derived, GoalRecord, analysis_records
from outpace.results.outcome import Outcome
from outpace.scenario.fields import SectionT
from outpace.scenario.spec import Spec
from outpace.scenario.units import ROUNDING_SLACK, whole_days

Statements = Callable[[Spec, Derived], Iterable[tuple[str, Iterable[str]]]]  # topics, each with its sentences

# The tables that several measures add columns to.
REACH, BURDEN, MEDICINES = COUNT_TABLES = ("Reaching contacts", "What it asks of people", "Drugs and doses")


class Caveat(NamedTuple):
    """A warning that stands beside a policy's results. Policies that have the same text are named together."""

    text: str
    figures: str = ""


@dataclass(frozen=True, kw_only=True)
class MeasureReport:
    statements: Statements  # what is assumed, for the report and `outpace check`
    findings: Callable[[SettingView], Iterable[str]] = lambda view: ()
    doubts: Callable[[SettingView], Iterable[str]] = lambda view: ()  # findings that an analysis gives too
    # From a case and its baseline: those that its keys show, which `outpace check` gives, and those that its runs do.
    caveats: Callable[[CaseRecord, CaseRecord], Iterable[Caveat]] = lambda case, baseline: ()
    run_caveats: Callable[[PolicyView, PolicyView], Iterable[Caveat]] = lambda policy, baseline: ()
    # Whether it guards the policy's people against infection outside, noticeably more than the baseline's.
    shields: Callable[[PolicyView, PolicyView], bool] = lambda policy, baseline: False
    # By table and heading: a column of `runs`, and perhaps another that is shown as a share of it.
    counts: Mapping[str, Mapping[str, tuple[str, ...]]] = field(default_factory=dict)
    tables: Callable[[SettingView], Iterable[TextTable]] = lambda view: ()
    figures: Mapping[str, Figure] = field(default_factory=dict)
    shows_growth: bool = False  # a study that has it gets the chart of cases on a log scale
    mapped: Mapping[str, str] = field(default_factory=dict)  # columns that heat maps show too, with their titles
    how_to_read: str | None = None  # for the end of such a study's report
    side_by_side: Callable[[SettingView], Iterable[tuple[str, Callable[[PolicyView], Cell]]]] = lambda view: ()
    compared: Mapping[str, str] = field(default_factory=dict)  # columns for the workbook's first sheet, by heading
    benefits: tuple[str, ...] = ()  # columns that a policy can be worth its cost for lowering, as for infections
    search_tables: Callable[[Outcome, GoalRecord, int], Iterable[TextTable]] = lambda outcome, goal, winner: ()


def describing(topic: str, kind: type[SectionT], describe: Callable[[SectionT, Spec], Iterable[str]]) -> Statements:
    """For a measure that has nothing to say without its section."""
    return lambda spec, _: [(topic, describe(section, spec))] if (section := spec.section(kind)) else []


def rounded_up(key: str, days: object) -> Iterator[Caveat]:
    if isinstance(days, float) and whole_days(days) - days > ROUNDING_SLACK:
        yield Caveat(f"Time moves in whole days, so {key} of {days:g} is carried out as {whole_days(days)}.")


def measure_reports() -> dict[str, MeasureReport]:
    return declared("measures", "report")


def benefits() -> list[str]:
    return [name for report in measure_reports().values() for name in report.benefits]


@dataclass(frozen=True)
class Picture:
    title: str
    caption: str
    draw: Callable[[], Chart]

    def titled(self) -> Chart:
        return styled(self.draw().properties(title=alt.Title(self.title, anchor="start")))


@dataclass(frozen=True)
class AnalysisReport:
    title: str
    sentences: list[str]
    tables: list[TextTable]
    pictures: dict[str, Picture]
    method: str
    next_step: Callable[[Path], str | None] = lambda folder: None  # for the terminal, given the results folder
    with_comparison: bool = False  # the terminal shows the policies' usual tables too


def analysis_report(outcome: Outcome) -> AnalysisReport | None:
    record = outcome.manifest.analysis
    return declared("analyses", "report")[record.command](outcome, record) if record else None


def analysis_charts() -> list[str]:
    return [name for record in analysis_records().values() for name in record.charts]
