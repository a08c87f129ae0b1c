"""The sites that rank highest, under each policy."""

import altair as alt

from outpace.report.charts.style import GRAY, PALETTE, WIDTH, Chart, chart_of
from outpace.report.parts import Picture
from outpace.report.text.sites import SitesView

_MOST_SITES = 20
_MOST_POLICIES = 5
_SITE_AXIS = alt.Axis(ticks=False, grid=True, tickBand="extent", labelLimit=240, maxExtent=300, labelPadding=10)


def sites_picture(sites: SitesView) -> Picture:
    policies = len(sites.ranked[0].acting.policies)
    caption = "Mean infections with their 95% intervals."
    caption += f" Of {policies} policies, {_MOST_POLICIES} are shown." * (policies > _MOST_POLICIES)
    return Picture("The sites with the largest outbreaks", caption, lambda: _ranks(sites))


def _ranks(sites: SitesView) -> Chart:
    shown = [policy.label for policy in sites.ranked[0].acting.leading(_MOST_POLICIES)]
    rows = [
        {
            "site": f"{row['rank']}. {row['site']}",
            "policy": policy.label,
            **dict(zip(("mean", "low", "high"), policy.estimate("infections"), strict=True)),
        }
        for row, view in zip(sites.rows[:_MOST_SITES], sites.ranked, strict=False)
        for policy in view.whole.policies
        if policy.label in shown
    ]
    colors = alt.Scale(domain=shown, range=[GRAY, *PALETTE][: len(shown)])
    base = chart_of(rows).encode(
        y=alt.Y("site:N", sort=None, title=None, axis=_SITE_AXIS),
        yOffset=alt.YOffset("policy:N", sort=shown),
        color=alt.Color("policy:N", scale=colors, title=None).legend(orient="top", columns=3),
    )
    means = base.mark_point(filled=True, size=50, opacity=1).encode(
        x=alt.X("mean:Q", title="Infections"), shape=alt.Shape("policy:N", scale=alt.Scale(domain=shown), title=None)
    )
    intervals = base.mark_rule(strokeWidth=2).encode(x="low:Q", x2="high:Q")
    return alt.layer(intervals, means).properties(width=WIDTH, height=alt.Step(max(7, 18 // len(shown))))
