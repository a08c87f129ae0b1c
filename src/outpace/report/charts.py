"""The charts of one setting, by name."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import altair as alt
import vl_convert

from outpace.errors import InputError, suggest
from outpace.report import comparisons, curves, groups, maps, surveillance_charts
from outpace.report.style import INK, Chart
from outpace.report.view import MOST_GROUPS, PolicyView, SettingView, spread_out
from outpace.study.outcome import NO_GROUPS, NO_SEQUENCING, NO_VARIANTS


@dataclass(frozen=True)
class Selection:
    """The policies that a chart is about, and which it shows when they are too many."""

    among: Callable[[SettingView], list[PolicyView]]
    choose: Callable[[SettingView, int], list[PolicyView]]
    words: str


def _looking(view: SettingView) -> list[PolicyView]:
    return next(filter(None, map(view.fastest_first, view.variants)), [])


def _representatives(view: SettingView, most: int) -> list[PolicyView]:
    return view.representatives(next(variant for variant in view.variants if view.fastest_first(variant)), most)


def _pcr_budgets(view: SettingView, most: int) -> list[PolicyView]:
    firsts: dict[object, PolicyView] = {}
    for policy in view.watchers:
        firsts.setdefault((policy.case.epidemic, policy.case.keys["sequencing"].get("pcr_per_day")), policy)
    return spread_out(list(firsts.values()), most)


_ACTING = Selection(
    lambda view: view.acting.policies,
    lambda view, most: view.acting.leading(most),
    "the baseline, the frontier, and those with the fewest infections",
)
_LOOKING = Selection(_looking, _representatives, "a middling budget of each kind first, then the fastest and slowest")
_SCREENING = Selection(lambda view: view.watchers, _pcr_budgets, "one for each PCR budget")


@dataclass(frozen=True)
class Figure:
    title: str
    caption: str
    draw: Callable[[SettingView], Chart]
    most_policies: int
    applies: Callable[[SettingView], object] = lambda view: True
    selection: Selection = _ACTING
    whole_study: bool = False

    def view_of(self, view: SettingView) -> SettingView:
        return replace(view, policies=self.selection.choose(view, self.most_policies))

    def caption_for(self, view: SettingView) -> str:
        total, shown = len(self.selection.among(view)), len(self.view_of(view).policies)
        if shown == total or self.whole_study:
            return self.caption
        return (
            f"{self.caption} Of {total} policies, {shown} {'are' if shown > 1 else 'is'} shown: {self.selection.words}."
        )


def _compares(view: SettingView) -> bool:
    return len(view.acting.policies) > 1


def _about_infections(view: SettingView) -> bool:
    """Not so where policies only watch."""
    return _compares(view) or not _looking(view)


_NO_MAP = 'A map needs report.by = ["area"], and a synthetic region or a roster with latitude and longitude.'
_NEEDS = dict.fromkeys(("detection", "candidates", "detection_map"), NO_SEQUENCING) | {
    "variants": NO_VARIANTS,
    "budget": "This chart needs a variant, and policies that differ only in sequencing.per_day.",
}
_BANDS = "The line is the median run; the bands hold half of the runs and nine in ten. Dashed: the baseline."

FIGURES = {
    "averted": Figure(
        "Infections averted",
        "The mean difference from the baseline, with its 95% interval. One that crosses zero shows no effect.",
        comparisons.averted,
        40,
        _compares,
    ),
    "frontier": Figure(
        "Cost against infections",
        "Lower and further left is better. The line joins the policies on the frontier. A dominated policy is "
        "beaten by another on both counts; one of poorer value averts infections at a higher price than a dearer "
        "policy does. The marks compare means, so close neighbors can swap with other seeds.",
        comparisons.frontier,
        40,
        lambda view: _compares(view) and view.acting.has_costs,
    ),
    "boxes": Figure(
        "Infections in single runs",
        "The box holds half of the runs, with the median inside it. Whiskers reach the furthest run within 1.5 "
        "box lengths, dots are runs beyond them, and the diamond is the mean.",
        comparisons.boxes,
        40,
        _about_infections,
    ),
    "distribution": Figure(
        "Risk of a large outbreak",
        "The cumulative distribution of infections. The distance from a line up to 100% is the chance of a "
        "larger outbreak.",
        comparisons.distribution,
        9,
        _about_infections,
    ),
    "groups": Figure(
        "Infections by group",
        f"Means with their 95% intervals, for up to {MOST_GROUPS} of a column's largest groups.",
        groups.by_group,
        7,
        lambda view: view.by and _about_infections(view),
    ),
    "map": Figure(
        "Infections by area",
        "Each circle is an area, and its size follows the population.",
        maps.infections,
        4,
        lambda view: all(policy.map for policy in view.policies) and _about_infections(view),
    ),
    "infectious": Figure("People infectious", _BANDS, curves.infectious, 12, _about_infections),
    "cumulative": Figure("Infections so far", _BANDS, curves.cumulative, 12, _about_infections),
    "isolated": Figure(
        "People in isolation",
        _BANDS,
        curves.isolated,
        12,
        lambda view: any(policy.summary["isolation_days"] for policy in view.policies),
    ),
    "r": Figure(
        "R over time",
        "New infections per infectious person, times the mean infectious time, over a week and all runs together. "
        "Counting all cases shows what isolation achieves: below 1, only outside cases keep an outbreak going. "
        "Counting only those present, as Pine et al. (2023) do, shows what a case would cause if never isolated.",
        curves.reproduction,
        12,
        _about_infections,
    ),
    "compartments": Figure(
        "Where everyone is", "Mean number of people by day.", curves.compartments, 12, _about_infections
    ),
    "variants": Figure(
        "Variants",
        "The median run, with a band that holds half of the runs. Dashed: those who were infected before. Where "
        "there is sequencing, upright lines mark the median day of detection under the fastest and slowest policy.",
        surveillance_charts.strains,
        4,
        lambda view: any(policy.strains for policy in view.acting.leading(4)),
    ),
    "detection": Figure(
        "Chance of detection",
        "Means over the runs. The formula treats days as independent, and takes each day's chance from the replays.",
        surveillance_charts.detection,
        6,
        _looking,
        _LOOKING,
    ),
    "candidates": Figure(
        "Candidates for sequencing",
        "The mean number of people who could be sequenced each day.",
        surveillance_charts.candidates,
        6,
        lambda view: view.watchers,
        _SCREENING,
    ),
    "detection_map": Figure(
        "Detection by area",
        "Each circle is an area, and its size follows the population.",
        maps.detection,
        4,
        lambda view: _looking(view) and all(policy.map for policy in view.policies),
        _LOOKING,
    ),
    "budget": Figure(
        "Time to detection against the sequencing budget",
        "Days from a variant's arrival in the median run, with a band that holds half of the runs. A ring marks "
        "the elbow, where the curve bends most, and a triangle a budget that never gets there. "
        f"At most {surveillance_charts.MOST_BUDGET_PANELS} settings are shown.",
        surveillance_charts.budget,
        1,
        surveillance_charts.budget_panels,
        whole_study=True,
    ),
}


def figures_for(view: SettingView, *, whole_study: bool = False) -> dict[str, Figure]:
    return {name: each for name, each in FIGURES.items() if each.whole_study == whole_study and each.applies(view)}


def _lacking(view: SettingView, name: str) -> str | None:
    """Why a chart cannot be drawn even on request."""
    if name == "groups" and not view.by:
        return NO_GROUPS
    if name.endswith("map") and not all(policy.map for policy in view.policies):
        return _NO_MAP
    if name in _NEEDS and not FIGURES[name].applies(view):
        return _NEEDS[name]
    return None


def chart(view: SettingView, name: str, *, titled: bool = True) -> Chart:
    if name not in FIGURES:
        raise InputError(f"There is no chart '{name}'. {suggest(name, FIGURES, what='charts')}")
    if lack := _lacking(view, name):
        raise InputError(lack)
    figure = FIGURES[name]
    drawn = figure.draw(figure.view_of(view))
    if titled:
        subtitle = None if figure.whole_study else view.heading
        drawn = drawn.properties(title=alt.Title(figure.title, subtitle=subtitle or alt.Undefined, anchor="start"))
    styled: Chart = drawn.properties(config=_CONFIG)
    return styled


_TEXT = {
    "labelFontSize": 12,
    "titleFontSize": 12,
    "labelColor": INK,
    "titleColor": INK,
    "titleFontWeight": "normal",
}
_CONFIG: dict[str, Any] = {
    "font": "Helvetica, Arial, Liberation Sans, sans-serif",
    "view": {"stroke": None},
    "axis": {
        **_TEXT,
        "gridColor": "#e8ebee",
        "domainColor": "#9aa3ab",
        "tickColor": "#9aa3ab",
        "labelLimit": 320,
    },
    "axisQuantitative": {"tickCount": 6},
    "legend": {**_TEXT, "labelLimit": 320},
    "header": {**_TEXT, "labelLimit": 250, "labelAnchor": "start", "labelPadding": 4},
    "title": {"fontSize": 15, "color": INK},
}


def as_svg(drawn: Chart) -> str:
    return vl_convert.vegalite_to_svg(drawn.to_dict(validate=False), allowed_base_urls=[])


def as_png(drawn: Chart) -> bytes:
    return vl_convert.svg_to_png(as_svg(drawn), scale=2)
