"""A site's counts so far, with a fan of what may follow under each policy."""

import datetime

import altair as alt
import numpy as np

from outpace.report.charts.style import BLUE, GRAY, INK, Chart, day_axis, panels
from outpace.report.text.wording import COUNTED
from outpace.report.view import SettingView

_LEAST_AHEAD = 21  # days; further out than this and the past is long, a fan is mostly doubt


def time_axis(start: datetime.date | None) -> alt.X:
    """For rows with a `day`, and with a `date` too if there is a `start`."""
    if not start:
        return day_axis()
    return alt.X("date:T", title=None, scale=alt.Scale(type="utc"), axis=alt.Axis(format="%-d %b", tickCount=5))


def fans(view: SettingView) -> Chart:
    spec, observed = view.baseline.case.spec, view.baseline.outcome.manifest.scenario.observed
    assert observed
    today, start = observed.today, spec.start
    stop = min(spec.days, today + 1 + max(_LEAST_AHEAD, today, 3 * observed.recent_days))
    counts = {
        day: {"known" if last <= today else "later": count / (last - first + 1)}
        for first, last, count in observed.periods
        for day in range(first, last + 1)
    }
    usual, rows = np.median(view.baseline.daily("reported"), axis=0), []
    for policy in view.policies:
        bands = np.quantile(policy.daily("reported"), [0.05, 0.25, 0.5, 0.75, 0.95], axis=0)
        for day in range(stop):
            row: dict[str, object] = {
                "order": policy.position,
                "day": day,
                "date": start and str(start + datetime.timedelta(day)),
            }
            row |= {"known": None, "later": None, "today": day == today} | counts.get(day, {})
            if day > today:
                row |= dict(zip(("low", "q1", "middle", "q3", "high"), bands[:, day].tolist(), strict=True))
                row["baseline"] = None if policy.is_baseline else float(usual[day])
            rows.append(row)
    base = alt.Chart().encode(x=time_axis(start))
    y = alt.Y("low:Q", title=f"{COUNTED[observed.counts].capitalize()} a day").axis(tickMinStep=1, tickCount=5)
    layers = [
        base.mark_area(color=BLUE, opacity=0.18).encode(y=y, y2="high:Q"),
        base.mark_area(color=BLUE, opacity=0.18).encode(y="q1:Q", y2="q3:Q"),
        base.mark_line(color=GRAY, strokeDash=[4, 3], strokeWidth=1.5).encode(y="baseline:Q"),
        base.mark_line(color=BLUE).encode(y="middle:Q"),
        base.mark_rule(color=GRAY).transform_filter("datum.today"),
        base.mark_circle(color=INK, size=28, opacity=1).encode(y="known:Q"),
        base.mark_point(color=INK, size=22, strokeWidth=1, opacity=1).encode(y="later:Q"),
    ]
    return panels(view, rows, layers)
