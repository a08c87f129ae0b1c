"""The charts of one setting, by name."""

import altair as alt

from outpace.errors import InputError, suggest
from outpace.report.charts import comparisons, curves, fans, heat_maps, maps
from outpace.report.charts.figure import WHOLE, Figure
from outpace.report.charts.style import Chart, styled
from outpace.report.parts import measure_reports
from outpace.report.view import MOST_GROUPS, SettingView
from outpace.results.outcome import NO_COUNTS, NO_EVENTS, NO_GROUPS


def _compares(view: SettingView) -> bool:
    return len(view.acting.whole.policies) > 1 and view.baseline.is_whole


def _has_totals(view: SettingView) -> bool:
    return not view.only_observes and bool(view.acting.whole.policies)


def _about_infections(view: SettingView) -> bool:
    return not view.only_observes


def _from_day_0(view: SettingView) -> bool:
    """Where runs go on from a site's counts, the report leaves out some charts, which can still be asked for."""
    return not view.only_observes and not view.baseline.outcome.manifest.scenario.observed


def _about_growth(view: SettingView) -> bool:
    sections = {name for name, report in measure_reports().items() if report.shows_growth}
    return not _is_finite(view) or any(sections & policy.case.keys.keys() for policy in view.policies)


def _is_finite(view: SettingView) -> bool:
    return all(policy.case.derived.people for policy in view.policies)


_CUT_SHORT = "This chart needs runs that were not cut short. Raise population.stop_at, or lower days."
_BANDS = "The line is the median run; the bands hold half of the runs and nine in ten. Dashed: the baseline."

_GENERAL = {
    "fan": Figure(
        "The counts so far, and what may follow",
        "Dots are the site's counts, and rings are later ones that were not used. After today, the line is the median "
        "run, and the bands hold half of the runs and nine in ten. Dashed: the baseline.",
        fans.fans,
        12,
        lambda view: view.baseline.outcome.manifest.scenario.observed,
        needs=NO_COUNTS,
        leads=True,
    ),
    "averted": Figure(
        "Infections averted",
        "The mean difference from the baseline, with its 95% interval. One that crosses zero shows no effect.",
        comparisons.averted,
        40,
        _compares,
        WHOLE,
    ),
    "frontier": Figure(
        "Cost against infections",
        "Lower and further left is better. The line joins the policies on the frontier. A dominated policy is "
        "beaten by another on both counts; one of poorer value averts infections at a higher price than a dearer "
        "policy does. This counts every cost, those outside any budget too. The marks compare means, so "
        "close neighbors can swap with other seeds.",
        comparisons.frontier,
        40,
        lambda view: _compares(view) and view.acting.has_costs,
        WHOLE,
    ),
    "boxes": Figure(
        "Infections in single runs",
        "The box holds half of the runs, with the median inside it. Whiskers reach the furthest run within 1.5 "
        "box lengths, dots are runs beyond them, and the diamond is the mean.",
        comparisons.boxes,
        40,
        lambda view: _has_totals(view) and _from_day_0(view),
        WHOLE,
    ),
    "distribution": Figure(
        "Risk of a large outbreak",
        "The cumulative distribution of infections. The distance from a line up to 100% is the chance of a "
        "larger outbreak.",
        comparisons.distribution,
        9,
        _has_totals,
        WHOLE,
    ),
    "groups": Figure(
        "Infections by group",
        f"Means with their 95% intervals, for up to {MOST_GROUPS} of a column's largest groups.",
        comparisons.by_group,
        7,
        lambda view: view.by and not view.only_observes,
        lacks=lambda view: None if view.by else NO_GROUPS,
    ),
    "group_curves": Figure(
        "People infectious, by group",
        f"Means over the runs, for up to {curves.MOST_CURVE_GROUPS} of a column's largest groups.",
        curves.by_group,
        5,
        lambda view: view.baseline.case.derived.group_curves and not view.only_observes,
        lacks=curves.lacks_group_curves,
    ),
    "map": Figure(
        "Infections by area",
        maps.CIRCLES,
        maps.infections,
        4,
        lambda view: all(policy.map for policy in view.policies) and not view.only_observes,
        lacks=maps.lacks_map,
    ),
    "infectious": Figure("People infectious", _BANDS, curves.infectious, 12, _about_infections),
    "cumulative": Figure("Infections so far", _BANDS, curves.cumulative, 12, _from_day_0),
    "log_cases": Figure(
        "Growth",
        "The median run. On this scale, steady growth ends up as a straight line.",
        curves.cases,
        9,
        _about_growth,
    ),
    "generations": Figure(
        "Generations",
        "From the event log of all runs: the people whom a case infects, by the day of its own infection, and the "
        "time from one infection to the next. Days whose cases are not yet over are left out.",
        curves.generations,
        7,
        lambda view: view.baseline.outcome.manifest.scenario.events,
        needs=NO_EVENTS,
    ),
    "isolated": Figure(
        "People in isolation",
        _BANDS,
        curves.isolated,
        12,
        lambda view: any(policy.by_run("isolation_days").any() for policy in view.policies),
    ),
    "r": Figure(
        "R over time",
        "New infections per infectious person, times the mean infectious time, over a week and all runs together. "
        "Counting all cases shows what isolation achieves: below 1, only outside cases keep an outbreak going. "
        "Counting only those present, as Pine et al. (2023) do, shows what a case would cause if never isolated.",
        curves.reproduction,
        12,
        _from_day_0,
    ),
    "compartments": Figure(
        "Where everyone is",
        "Mean number of people by day.",
        curves.compartments,
        12,
        lambda view: _from_day_0(view) and _is_finite(view),
        lacks=lambda view: None if _is_finite(view) else "This chart needs a finite population.",
    ),
    "heat_map": Figure(
        "Two keys at once",
        f"Means over the runs; darker is more. At most {heat_maps.MOST_GRIDS} grids are shown.",
        heat_maps.heat_maps,
        1,
        heat_maps.grids,
        whole_study=True,
        needs="This chart needs a policy that varies two keys, alone or together with its setting.",
    ),
}
FIGURES = _GENERAL | {name: each for report in measure_reports().values() for name, each in report.figures.items()}


def figures_for(view: SettingView, *, whole_study: bool = False) -> dict[str, Figure]:
    return {name: each for name, each in FIGURES.items() if each.whole_study == whole_study and each.applies(view)}


def chart(view: SettingView, name: str, *, titled: bool = True) -> Chart:
    if name not in FIGURES:
        raise InputError(f"There is no chart '{name}'. {suggest(name, FIGURES, what='charts')}")
    figure = FIGURES[name]
    cut_short = figure.selection is WHOLE and not view.baseline.is_whole
    if lack := figure.lacks(view) or (not figure.applies(view) and (_CUT_SHORT if cut_short else figure.needs)):
        raise InputError(lack)
    drawn = figure.draw(figure.view_of(view))
    if titled:
        subtitle = None if figure.whole_study else view.heading
        drawn = drawn.properties(title=alt.Title(figure.title, subtitle=subtitle or alt.Undefined, anchor="start"))
    return styled(drawn)
