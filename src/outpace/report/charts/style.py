"""What the charts share: styles, axes and small panels.

The colors are Okabe and Ito's, which color-blind readers can tell apart.
"""

import textwrap
from collections.abc import Sequence
from copy import deepcopy
from typing import Any

import altair as alt
import numpy as np

from outpace.compiled.jit import Array
from outpace.report.view import PolicyView, SettingView

Chart = Any  # Altair's plain, layered and faceted charts have no useful common type

INK = "#1c2833"
GRAY = "#6b747c"
BLUE = "#0072b2"
ORANGE = "#e69f00"
GREEN = "#009e73"
VERMILION = "#d55e00"
SKY = "#56b4e9"
PINK = "#cc79a7"
PALETTE = (BLUE, VERMILION, GREEN, PINK, ORANGE, SKY)

WIDTH = 520
_MOST_DAYS = 200


def chart_of(rows: list[dict[str, Any]]) -> Chart:
    return alt.Chart({"values": rows})


def policy_lines(policies: Sequence[PolicyView]) -> dict[str, Any]:
    """A color and a dash for each policy's line. The baseline's is gray."""
    labels, skipped = [policy.label for policy in policies], int(not (policies and policies[0].is_baseline))
    colors = [GRAY, *PALETTE, *PALETTE][skipped:][: len(labels)]
    dashes = [[6, 3], *[[1, 0]] * len(PALETTE), *[[2, 2]] * len(PALETTE)][skipped:][: len(labels)]
    return {
        "color": alt.Color("policy:N", title=None, scale=alt.Scale(domain=labels, range=colors)),
        "strokeDash": alt.StrokeDash("policy:N", title=None, scale=alt.Scale(domain=labels, range=dashes)),
    }


def styled(drawn: Chart) -> Chart:
    drawn = drawn.copy(deep=False)  # `properties` would copy every row
    drawn.config = deepcopy(_CONFIG)
    return drawn


_TEXT = {"labelFontSize": 12, "titleFontSize": 12, "labelColor": INK, "titleColor": INK, "titleFontWeight": "normal"}
_CONFIG: dict[str, Any] = {
    "font": "Helvetica, Arial, Liberation Sans, sans-serif",
    "view": {"stroke": None},
    "axis": {**_TEXT, "gridColor": "#e8ebee", "domainColor": "#9aa3ab", "tickColor": "#9aa3ab", "labelLimit": 320},
    "axisQuantitative": {"tickCount": 6},
    "legend": {**_TEXT, "labelLimit": 320, "columnPadding": 20},
    "header": {**_TEXT, "labelLimit": 250, "labelAnchor": "start", "labelPadding": 4},
    "title": {"fontSize": 15, "color": INK},
}


def day_rows(policy: PolicyView, most_days: int = _MOST_DAYS, /, **series: Array) -> list[dict[str, Any]]:
    days = policy.case.keys["days"]
    shown = np.linspace(0, days - 1, min(days, most_days)).round().astype(int)
    columns = {"day": shown.tolist()}
    for name, values in series.items():
        columns[name] = [None if value != value else value for value in values[shown].round(3).tolist()]
    return [dict(zip(columns, row, strict=True), order=policy.position) for row in zip(*columns.values(), strict=True)]


def day_axis() -> alt.X:
    return alt.X("day:Q", title="Day", scale=alt.Scale(nice=False), axis=alt.Axis(tickCount=5, tickMinStep=1))


def panels(view: SettingView, rows: list[dict[str, Any]], layers: list[Chart]) -> Chart:
    """One for each policy, from `day_rows`."""
    labels = {policy.position: policy.label for policy in view.policies}
    return facets([row | {"panel": labels[row["order"]]} for row in rows], layers)


def facets(
    rows: list[dict[str, Any]], layers: list[Chart], *, width: int = 750, height: int = 0, columns: int = 0
) -> Chart:
    """One for each `panel` of the rows, by their `order`."""
    headings = {row["panel"] for row in rows}
    columns = columns or (2 if len(headings) == 4 else min(len(headings), 3) or 1)
    wrapped = {heading: _wrapped(heading, width * 4 // 25 // columns) for heading in headings}
    header = alt.Header(title=None, labelExpr="split(datum.value, '\\n')", labelLimit=(width + 30) // columns)
    height = height or (150 if len(headings) > 1 else 260)
    panel = alt.layer(*layers, data=chart_of([]).data).properties(width=width // columns, height=height)
    facet = alt.Facet("panel:N", sort=alt.EncodingSortField("order", op="min"), header=header)
    drawn = panel.facet(facet, columns=columns).resolve_axis(x="independent")
    drawn.data = {"values": [row | {"panel": wrapped[row["panel"]]} for row in rows]}  # last, since each step copies it
    return drawn


def _wrapped(label: str, width: int) -> str:
    """Break a long label before its varied values, if one break is enough."""
    name, bracket, values = label.partition(" (")
    parts = [name, f"({values}"] if bracket and len(label) > width else [label]
    return "\n".join(line for part in parts for line in textwrap.wrap(part, width))
