"""Charts of the days."""

from collections.abc import Sequence
from typing import Any

import altair as alt
import numpy as np
import polars as pl

from outpace.compiled.jit import Array
from outpace.report.charts.style import (
    BLUE,
    GRAY,
    GREEN,
    ORANGE,
    PINK,
    SKY,
    VERMILION,
    WIDTH,
    Chart,
    chart_of,
    day_axis,
    day_rows,
    facets,
    panels,
    policy_lines,
)
from outpace.report.view import PolicyView, SettingView
from outpace.results.days import SPREADING
from outpace.results.generations import intervals
from outpace.results.outcome import NO_CURVES, NO_GROUPS, generations_by_case, logged_infections

MOST_CURVE_GROUPS = 12
_FEWEST_CASES_FOR_R = 100
_GROUP_DAYS = 100
_R_LINES = ["All cases", "Cases who are present"]
_COMPARTMENTS = (
    ("Isolated, not infected", ("isolated_false",), PINK),
    ("Isolated, true case", ("isolated_true",), GRAY),
    ("Infectious, symptoms", ("present_symptomatic",), "#8a3a00"),
    ("Infectious, no symptoms", ("present_presymptomatic", "present_asymptomatic"), VERMILION),
    ("Exposed", ("present_exposed",), ORANGE),
    ("Recovered", ("present_recovered",), GREEN),
    ("Susceptible, vaccinated", ("present_susceptible_vaccinated",), BLUE),
    ("Susceptible, unvaccinated", ("present_susceptible_unvaccinated",), SKY),
)


def infectious(view: SettingView) -> Chart:
    return _with_spread(view, "People", "n_infectious")


def cumulative(view: SettingView) -> Chart:
    return _with_spread(view, "Infections", "infections_so_far")


def isolated(view: SettingView) -> Chart:
    return _with_spread(view, "People", "isolation_days")


def reproduction(view: SettingView) -> Chart:
    def over_a_week(policy: PolicyView, *columns: str) -> Array:
        return np.convolve((view.runs * _mean(policy, columns)).round(9), np.ones(7))[3:-3]

    rows = []
    for policy in view.policies:
        caused, everyone = over_a_week(policy, "r_times_present"), over_a_week(policy, "n_infectious")
        for line, cases in zip(_R_LINES, (everyone, over_a_week(policy, *SPREADING)), strict=True):
            r = caused / np.where(cases >= _FEWEST_CASES_FOR_R, cases, np.nan)
            rows += [row | {"line": line} for row in day_rows(policy, r=r)]
    one = alt.Chart().mark_rule(color="#9aa3ab").encode(y=alt.datum(1))
    color = alt.Color("line:N", scale=alt.Scale(domain=_R_LINES, range=[BLUE, ORANGE]), title=None).legend(orient="top")
    lines = alt.Chart().mark_line().encode(x=day_axis(), y=alt.Y("r:Q", title="R"), color=color)
    return panels(view, rows, [one, lines])


def compartments(view: SettingView) -> Chart:
    rows, shown = [], {}
    for layer, (label, columns, color) in enumerate(_COMPARTMENTS):
        means = [_mean(policy, columns) for policy in view.policies]
        if np.any(means):
            shown[label] = color
            for policy, people in zip(view.policies, means, strict=True):
                rows += [row | {"state": label, "layer": layer} for row in day_rows(policy, people=people)]
    scale = alt.Scale(domain=list(shown), range=list(shown.values()))
    areas = (
        alt.Chart()
        .mark_area()
        .encode(
            x=day_axis(),
            y=alt.Y("people:Q", title="People", scale=alt.Scale(nice=False)),
            color=alt.Color("state:N", scale=scale, legend=alt.Legend(title=None, orient="top", columns=4)),
            order="layer:Q",
        )
    )
    return panels(view, rows, [areas])


def _mean(policy: PolicyView, columns: Sequence[str]) -> Array:
    """Of their sum."""
    return np.asarray(np.add.reduce([policy.by_day(name)["mean"] for name in columns]))


def _with_spread(view: SettingView, unit: str, column: str) -> Chart:
    baseline, rows = view.baseline.by_day(column)["q50"], []
    for policy in view.policies:
        _, low, q1, middle, q3, high = policy.by_day(column).values()
        rows += day_rows(policy, low=low, q1=q1, middle=middle, q3=q3, high=high, baseline=baseline)
    bands = [
        alt.Chart().mark_area(color=BLUE, opacity=0.18).encode(x=day_axis(), y=alt.Y(f"{low}:Q", title=unit), y2=high)
        for low, high in (("low", "high:Q"), ("q1", "q3:Q"))
    ]
    return panels(view, rows, [*bands, *_lines(view, unit)])


def _lines(view: SettingView, unit: str) -> list[Chart]:
    own = alt.Chart().mark_line(color=BLUE).encode(x=day_axis(), y=alt.Y("middle:Q", title=unit))
    baseline = (
        alt.Chart().mark_line(color=GRAY, strokeDash=[4, 3], strokeWidth=1.5).encode(x=day_axis(), y="baseline:Q")
    )
    return [baseline, own] if len(view.policies) > 1 else [own]


def cases(view: SettingView) -> Chart:
    rows = medians(view, "infections_so_far")
    rows = [row for row in rows if (row["middle"] or 0) >= 1]
    top = max((row["middle"] for row in rows), default=1)
    ticks = [10**power for power in range(int(np.log10(top)) + 2)]
    scale = alt.Scale(type="log", domain=[1, max(10, 1.2 * top)], nice=False)
    y = alt.Y("middle:Q", title="Infections so far (log scale)", scale=scale).axis(format=",d", values=ticks)
    return median_lines(view, rows, y)


def medians(view: SettingView, column: str) -> list[dict[str, Any]]:
    return [
        row | {"policy": policy.label}
        for policy in view.policies
        for row in day_rows(policy, middle=policy.by_day(column)["q50"])
    ]


def median_lines(view: SettingView, rows: list[dict[str, Any]], y: alt.Y) -> Chart:
    lines = chart_of(rows).mark_line().encode(x=day_axis(), y=y, **policy_lines(view.policies))
    return lines.properties(width=WIDTH, height=280)


def lacks_group_curves(view: SettingView) -> str | None:
    return None if view.baseline.case.derived.group_curves else NO_CURVES if view.by else NO_GROUPS


def by_group(view: SettingView) -> Chart:
    lines = {policy.label: (policy, policy.outcome.rows_of("group_daily", policy.position)) for policy in view.policies}
    return group_panels(view, lines, "policy", policy_lines(view.policies))


def group_panels(
    view: SettingView, lines: dict[str, tuple[PolicyView, pl.DataFrame]], field: str, style: dict[str, Any]
) -> Chart:
    """A panel for each of a column's largest groups. Each line comes with rows like those of `group_daily`."""
    charts, y = [], alt.Y("per_100:Q", title="Infectious per 100").axis(tickCount=4)
    style = {name: channel.legend(orient="top", columns=3) for name, channel in style.items()}
    for column in view.by:
        rows, shown = [], view.baseline.infections_per_100(column, MOST_CURVE_GROUPS)["group"].to_list()
        for name, (policy, frame) in lines.items():
            own = frame.filter(pl.col("group").is_in(shown), by=column)
            for (group,), days in own.group_by("group", maintain_order=True):
                panel = {field: name, "panel": f"{column.replace('_', ' ')}: {group}", "order": shown.index(group)}
                per_100 = (100 * days["n_infectious"] / days["people"]).to_numpy()
                rows += [row | panel for row in day_rows(policy, _GROUP_DAYS, per_100=per_100)]
        layer = (
            alt.Chart().mark_line(strokeWidth=1.5).encode(x=day_axis().axis(tickCount=3, tickMinStep=1), y=y, **style)
        )
        charts.append(facets(rows, [layer], width=680, height=100, columns=min(4, len(shown))))
    return alt.vconcat(*charts)


def generations(view: SettingView) -> Chart:
    by_day, lengths = [], []
    for policy in view.policies:
        days = policy.outcome.once(generations_by_case)[policy.position]
        by_day += [
            {"policy": policy.label, "day": day, "r": r} for day, r in days.select("day", "r").rows() if day >= 0
        ]
        counted = intervals(policy.outcome.once(logged_infections)[policy.position], days)
        total = counted["len"].sum()
        lengths += [{"policy": policy.label, "days": length, "share": n / total} for length, n in counted.rows()]
    style = policy_lines(view.policies)
    r = chart_of(by_day).mark_line().encode(x=day_axis().title("Day of infection"), y=alt.Y("r:Q", title="R"), **style)
    one = chart_of([{}]).mark_rule(color="#9aa3ab").encode(y=alt.datum(1))
    x = alt.X("days:Q", title="Generation interval, in days", axis=alt.Axis(tickMinStep=1))
    shares = chart_of(lengths).mark_line().encode(x=x, y=alt.Y("share:Q", title="Infections").axis(format="%"), **style)
    return alt.hconcat(alt.layer(one, r).properties(width=300, height=220), shares.properties(width=220, height=220))
