"""What `backtest` found."""

from collections.abc import Iterator
from typing import Any

import altair as alt
import polars as pl

from outpace.analyses.backtest.method import LAST_WEEK, MODEL, RENEWAL
from outpace.analyses.backtest.results import BacktestRecord
from outpace.errors import count_of, listed
from outpace.report.charts.fans import time_axis
from outpace.report.charts.style import BLUE, INK, WIDTH, Chart, chart_of
from outpace.report.parts import AnalysisReport, Picture
from outpace.report.text.wording import COUNTED, Cell, TextTable, percent
from outpace.results.outcome import Outcome

_NAMES = {MODEL: "This scenario", LAST_WEEK: "Last week's mean goes on", RENEWAL: "Last week's R goes on"}
_TOO_SURE = 0.8  # of the 90% intervals
_FEW_DAYS = 14


def backtest_report(outcome: Outcome, record: BacktestRecord) -> AnalysisReport:
    scores, observed = outcome.tables["scores"], outcome.manifest.scenario.observed
    assert observed
    means = scores.group_by("method", maintain_order=True).agg(pl.mean("score", "within_50", "within_90"))
    by_method, own = means.rows_by_key("method", named=True, unique=True), scores.filter(method=MODEL)
    rows = [
        [
            Cell(_NAMES[name]),
            Cell(f"{row['score']:.2f}"),
            Cell(percent(row["within_50"])),
            Cell(percent(row["within_90"])),
        ]
        for name, row in by_method.items()
    ]
    headers = ["Forecast", "Score (lower is better)", "50% intervals held", "90% intervals held"]
    what = f"{COUNTED[observed.counts]} in the next 7 days"
    picture = Picture(
        "Forecasts against what came",
        f"For each day, the {what} as they were forecast then: the median, with bands that hold half of the runs and "
        "nine in ten. Dots are what came.",
        lambda: _chart(own, outcome, what),
    )
    method = (
        f"Each forecast is {count_of(outcome.manifest.runs, 'run')} of the baseline, and uses only the counts through "
        "its own day. The score is the continuous ranked probability score of log(1 + total). A score of 0.4 is like "
        "a single guess that is off by a factor of 1.5, and 0.7 by a factor of 2. The runs below are from the last of "
        "those days."
    )
    return AnalysisReport(
        "How good the forecasts were",
        list(_sentences(by_method, own)),
        [TextTable(f"Forecasts of the {what}, from {count_of(own.height, 'day')}", headers, rows)],
        {"backtest": picture},
        method,
        next_step=lambda folder: f"The forecasts, in the hubverse's layout: {folder / 'forecasts.csv'}",
    )


def _sentences(means: dict[str, dict[str, Any]], own: pl.DataFrame) -> Iterator[str]:
    score, held = means[MODEL]["score"], means[MODEL]["within_90"]
    if better := [f'"{_NAMES[name]}" ({row["score"]:.2f})' for name, row in means.items() if row["score"] < score]:
        yield f"Warning: the forecasts score {score:.2f}, which is worse than {listed(better)}. Trust them little."
    else:
        simple = listed([f"{means[name]['score']:.2f}" for name in (LAST_WEEK, RENEWAL)])
        yield f"The forecasts score {score:.2f}, against {simple} for the two simple ones."
    over, under = (own["observed"] < own["low_90"]).sum(), (own["observed"] > own["high_90"]).sum()
    missed = f" They were too high on {count_of(int(over), 'day')} and too low on {under}." * bool(over or under)
    yield f"{'Warning: only ' if held < _TOO_SURE else ''}{percent(held)} of the 90% intervals held what came.{missed}"
    if warned := own["warned"].sum():
        yield f"On {count_of(int(warned), 'day')}, `outpace run` would have warned about the fit to the counts."
    if own.height < _FEW_DAYS:
        yield "These days are few, and their weeks overlap, so the figures are rough."


def _chart(own: pl.DataFrame, outcome: Outcome, what: str) -> Chart:
    start = outcome.manifest.scenario.cases[0].spec.start
    base = chart_of(own.with_columns(pl.col("date").cast(pl.String)).to_dicts())
    base = base.encode(x=time_axis(start).title("Last day that was known"))
    y = alt.Y("low_90:Q", title=what.capitalize())
    return alt.layer(
        base.mark_area(color=BLUE, opacity=0.18).encode(y=y, y2="high_90:Q"),
        base.mark_area(color=BLUE, opacity=0.18).encode(y="low_50:Q", y2="high_50:Q"),
        base.mark_line(color=BLUE).encode(y="median:Q"),
        base.mark_circle(color=INK, size=36, opacity=1).encode(y="observed:Q"),
    ).properties(width=WIDTH, height=280)


REPORT = backtest_report
