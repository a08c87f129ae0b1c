"""Charts of the days, with a small panel for each policy."""

from collections.abc import Callable

import altair as alt
import numpy as np

from outpace.compiled.jit import Array
from outpace.report.panels import day_axis, day_rows, panels
from outpace.report.style import BLUE, GRAY, GREEN, ORANGE, PINK, SKY, VERMILION, Chart
from outpace.report.view import PolicyView, SettingView

_FEWEST_CASES_FOR_R = 100
_R_LINES = ["All cases", "Cases who are present"]
_SPREADING = ("present_presymptomatic", "present_symptomatic", "present_asymptomatic")
_COMPARTMENTS = (
    ("Isolated, false positive", ("isolated_false",), PINK),
    ("Isolated, true case", ("isolated_true",), GRAY),
    ("Infectious, symptoms", ("present_symptomatic",), "#8a3a00"),
    ("Infectious, no symptoms", ("present_presymptomatic", "present_asymptomatic"), VERMILION),
    ("Exposed", ("present_exposed",), ORANGE),
    ("Recovered", ("present_recovered",), GREEN),
    ("Susceptible, vaccinated", ("present_susceptible_vaccinated",), BLUE),
    ("Susceptible, unvaccinated", ("present_susceptible_unvaccinated",), SKY),
)


def infectious(view: SettingView) -> Chart:
    return _with_spread(view, "People", lambda policy: policy.daily("n_infectious"))


def cumulative(view: SettingView) -> Chart:
    return _with_spread(view, "Infections", lambda policy: policy.daily("infections").cumsum(axis=1))


def isolated(view: SettingView) -> Chart:
    return _with_spread(view, "People", lambda policy: policy.daily("isolation_days"))


def reproduction(view: SettingView) -> Chart:
    def over_a_week(by_run: Array) -> Array:
        return np.convolve(np.sum(by_run, axis=0), np.ones(7))[3:-3]

    rows = []
    for policy in view.policies:
        present = np.add.reduce([policy.daily(name) for name in _SPREADING])
        caused = over_a_week(np.nan_to_num(policy.daily("r")) * present)
        for line, cases in zip(_R_LINES, map(over_a_week, (policy.daily("n_infectious"), present)), strict=True):
            r = caused / np.where(cases >= _FEWEST_CASES_FOR_R, cases, np.nan)
            rows += [row | {"line": line} for row in day_rows(policy, r=r)]
    one = alt.Chart().mark_rule(color="#9aa3ab").encode(y=alt.datum(1))
    color = alt.Color("line:N", scale=alt.Scale(domain=_R_LINES, range=[BLUE, ORANGE]), title=None).legend(orient="top")
    lines = alt.Chart().mark_line().encode(x=day_axis(), y=alt.Y("r:Q", title="R"), color=color)
    return panels(view, rows, [one, lines])


def compartments(view: SettingView) -> Chart:
    rows, shown = [], {}
    for layer, (label, columns, color) in enumerate(_COMPARTMENTS):
        means = [np.add.reduce([policy.daily(name).mean(axis=0) for name in columns]) for policy in view.policies]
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


def _with_spread(view: SettingView, unit: str, values: Callable[[PolicyView], Array]) -> Chart:
    baseline, rows = np.median(values(view.baseline), axis=0), []
    for policy in view.policies:
        low, q1, middle, q3, high = np.quantile(values(policy), [0.05, 0.25, 0.5, 0.75, 0.95], axis=0)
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
