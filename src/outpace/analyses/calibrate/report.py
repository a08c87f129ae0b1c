"""What `calibrate` found."""

from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

import altair as alt
import numpy as np
import polars as pl

from outpace.analyses.calibrate.results import FitRecord
from outpace.errors import count_of, listed
from outpace.observed.events import KINDS
from outpace.report.charts.style import BLUE, INK, WIDTH, Chart, chart_of
from outpace.report.parts import AnalysisReport, Picture
from outpace.report.text.goals import with_texts
from outpace.report.text.wording import Cell, TextTable, percent
from outpace.results.outcome import Outcome

_POOR_MISFIT = 0.5
_SOME_MISFIT = 0.05
_POOR_COVER = 0.7
_MANY_CUT_SHORT = 0.1
_MOST_INFORMATION = 0.7
_BINS = 40


def fit_report(outcome: Outcome, record: FitRecord) -> AnalysisReport:
    keys, fit = outcome.tables["fitted"].to_dicts(), outcome.tables["fit"]
    keys = with_texts(keys, outcome, "median", "low", "high", "range_low", "range_high")
    rows = [
        [
            Cell(key["key"]),
            Cell(key["median_text"], f"({key['low_text']} to {key['high_text']})"),
            Cell(f"{key['range_low_text']} to {key['range_high_text']}"),
            Cell("yes" if key["identified"] else "no"),
        ]
        for key in keys
    ]
    table = TextTable("Fitted values", ["Key", "Median (90% interval)", "Range tried", "Identified"], rows)
    how = "a likelihood for counts" if record.method == "likelihood" else "approximate Bayesian computation"
    method = (
        f"{record.samples:,} sets of values were tried, in {count_of(record.runs, 'run')}, and weighed by {how} "
        f"against {count_of(fit.height, 'period')} of {PurePath(record.source).name}. They are worth "
        f"{record.effective_samples:,.0f} independent ones. The comparison below draws from them, run by run."
    )
    pictures = {
        "fit": Picture(
            "The fit",
            "Dots are the data. The dark band holds nine fitted runs in ten; the light one adds the noise of reports.",
            lambda: _fit_chart(fit, record),
        ),
        "fitted": Picture(
            "The fitted values",
            "Over the whole range of each key. A flat shape means that the data say little about it.",
            lambda: _fitted_chart(keys, outcome.tables["draws"]),
        ),
    }
    return AnalysisReport(
        "The fit to the data",
        list(_sentences(keys, fit, record)),
        [table],
        pictures,
        method,
        next_step=lambda folder: f"To run any scenario with these values: outpace run SCENARIO --draws {folder}",
        with_comparison=len(outcome.manifest.scenario.cases) > 1,
    )


def _sentences(keys: list[dict[str, Any]], fit: pl.DataFrame, record: FitRecord) -> Iterator[str]:
    covered = int(fit["observed"].is_between(fit["reported_low"], fit["reported_high"]).sum()) / fit.height
    if poor := covered < _POOR_COVER or (record.misfit or 0) > _POOR_MISFIT:
        yield (
            "Warning: the model follows these data poorly, so the values below mean little. Look at the chart; "
            "wider ranges, a `delay` or [rate_changes] may help."
        )
    for key in keys:
        median, low, high = (key[f"{part}_text"] for part in ("median", "low", "high"))
        if key["identified"]:
            yield f"{key['key']} is about {median} (90% interval {low} to {high})."
        else:
            yield (
                f"Warning: {key['key']} is not identified. Its interval, {low} to {high}, is not much narrower than "
                "the range that it was given."
            )
    pairs = {tuple(sorted((key["key"], key["entangled_with"]))) for key in keys if key["entangled_with"]}
    for one, other in sorted(pairs):
        yield f"Warning: the data fix {one} and {other} only together: a change in one makes up for the other."
    if at_edge := [key["key"] for key in keys if key["at_edge"]]:
        yield f"Warning: the fit presses against an end of the range of {listed(at_edge)}. Consider a wider one."
    if record.cut_short > _MANY_CUT_SHORT:
        yield (
            f"Warning: {percent(record.cut_short)} of the runs near the fit were cut short, and count as not fitting. "
            "That may pull the values toward smaller epidemics. Raise population.stop_at."
        )
    if poor:
        return
    stray = (record.misfit or 0) > _SOME_MISFIT
    noise = f" Beyond the noise of counting, they stray from the closest run by {percent(record.misfit or 0)}." * stray
    yield f"{percent(covered)} of the data lie within the fit's 90% band.{noise}"
    if (record.information or 1) < _MOST_INFORMATION:
        yield (
            "The samples were too few to use the data in full, so the intervals err on the wide side. "
            "To narrow them, raise calibrate.samples."
        )


def _fit_chart(fit: pl.DataFrame, record: FitRecord) -> Chart:
    days = fit["last_day"] - fit["first_day"] + 1
    is_share, dated, equal = (
        record.counts not in KINDS,
        fit["date"][0] is not None,
        days.n_unique() == 1,
    )
    values = pl.col("observed", "^(expected|reported).*$")
    rows = fit.with_columns(values if is_share or equal else values / days, pl.col("date").cast(pl.String))
    per = {1: "a day", 7: "a week"}.get(days[0], f"in {days[0]} days") if equal else "a day"
    title = f"Share of {record.counts}" if is_share else f"Reported {record.counts.replace('absent', 'absences')} {per}"
    x = alt.X("first_day:Q", title="Day")
    if dated:
        x = alt.X("date:T", title=None, scale=alt.Scale(type="utc"), axis=alt.Axis(format="%-d %b %Y", tickCount=5))
    y = alt.Y("reported_low:Q", title=title, axis=alt.Axis(format="%" if is_share else ",~r"))
    base = chart_of(rows.to_dicts()).encode(x=x)
    return alt.layer(
        base.mark_area(color=BLUE, opacity=0.15).encode(y=y, y2="reported_high:Q"),
        base.mark_area(color=BLUE, opacity=0.3).encode(y="expected_low:Q", y2="expected_high:Q"),
        base.mark_line(color=BLUE).encode(y="expected:Q"),
        base.mark_circle(color=INK, size=36, opacity=1).encode(y="observed:Q"),
    ).properties(width=WIDTH, height=280)


def _fitted_chart(keys: list[dict[str, Any]], draws: pl.DataFrame) -> Chart:
    panels = []
    for key in (key for key in keys if key["key"] in draws.columns):
        ends, values = (key["range_low"], key["range_high"]), draws[key["key"]]
        bins = min(_BINS, int(ends[1] - ends[0]) + 1) if values.dtype.is_integer() and not key["log_scale"] else _BINS
        edges = (np.geomspace if key["log_scale"] else np.linspace)(*ends, bins + 1)
        counts = np.histogram(values, edges)[0].tolist()
        rows = [{"from": edges[at], "to": edges[at + 1], "draws": count, "zero": 0} for at, count in enumerate(counts)]
        scale = alt.Scale(type="log" if key["log_scale"] else "linear", domain=ends, nice=False, zero=False)
        x = alt.X("from:Q", title=key["key"], scale=scale, axis=alt.Axis(tickCount=4, format=",~r", grid=False))
        bars = chart_of(rows).mark_rect(color=BLUE).encode(x=x, x2="to:Q", y=alt.Y("draws:Q", axis=None), y2="zero:Q")
        panels.append(bars.properties(width=WIDTH // 2, height=90))
    return alt.concat(*panels, columns=2)


REPORT = fit_report
