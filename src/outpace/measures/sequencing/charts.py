"""Charts of variants and their detection, after figures 3 to 5 of Moon et al."""

import itertools
from typing import Any

import altair as alt
import numpy as np
import polars as pl

from outpace.compiled.jit import Array
from outpace.measures.sequencing.keys import Sequencing
from outpace.measures.sequencing.results import NO_SEQUENCING, NO_VARIANTS
from outpace.measures.sequencing.views import (
    budget_curves,
    budget_of,
    by_strain,
    deadline,
    detection_by,
    detection_goal,
    fastest_first,
    representatives,
    strains_of,
    strains_of_watchers,
    variants_in,
)
from outpace.population.coordinates import AREA
from outpace.report.charts.curves import MOST_CURVE_GROUPS, group_panels, lacks_group_curves
from outpace.report.charts.figure import Figure, Selection
from outpace.report.charts.maps import CIRCLES, area_map, lacks_map
from outpace.report.charts.style import (
    BLUE,
    GRAY,
    INK,
    PALETTE,
    VERMILION,
    Chart,
    chart_of,
    day_axis,
    day_rows,
    facets,
    panels,
)
from outpace.report.text.wording import given_percent
from outpace.report.view import PolicyView, SettingView, setting_views, spread_out
from outpace.scenario.variants import RESIDENT

MOST_BUDGET_PANELS = 9
MOST_VARIANTS = 3
BudgetPanel = tuple[str, str, list[tuple[str, list[PolicyView]]]]  # a heading, the variant, and its named curves
_VARIANT_COLORS = (VERMILION, *PALETTE[2:], BLUE)
_POOL = {"All candidates": INK, "With symptoms": VERMILION, "PCR positives without symptoms": BLUE}


def _strain_colors(view: SettingView) -> alt.Color:
    names = [RESIDENT, *variants_in(view)]
    colors = [GRAY, *(_VARIANT_COLORS[place % len(_VARIANT_COLORS)] for place in range(len(names) - 1))]
    return alt.Color("strain:N", scale=alt.Scale(domain=names, range=colors), title=None)


def strains_by_group(view: SettingView) -> Chart:
    policy = view.baseline
    resident = policy.outcome.rows_of("group_daily", policy.position)
    variants = policy.outcome.rows_of("variant_group_daily", policy.position).partition_by("variant", as_dict=True)
    lines = {}
    for (name,), frame in variants.items():
        resident = resident.with_columns(pl.col("n_infectious") - frame["n_infectious"])
        lines[str(name)] = (policy, frame)
    return group_panels(view, {RESIDENT: (policy, resident)} | lines, "strain", {"color": _strain_colors(view)})


def strain_curves(view: SettingView) -> Chart:
    color = _strain_colors(view).legend(orient="top", symbolType="stroke", symbolOpacity=1, symbolStrokeWidth=2)
    rows = [_strain_row(policy, color, titled=len(view.policies) > 1) for policy in view.policies if strains_of(policy)]
    return alt.vconcat(*rows)


def _strain_row(policy: PolicyView, color: alt.Color, *, titled: bool) -> Chart:
    columns = ("n_infectious", "n_infectious_again", "share_of_infectious")
    infectious, again, share = (by_strain(policy, name) for name in columns)
    counts, shares = [], []
    for name, people in infectious.items():
        reinfected = {} if name == RESIDENT else {"again": again[name]["q50"]}
        counts += [row | {"strain": name} for row in day_rows(policy, **_quartiles(people), **reinfected)]
        if name != RESIDENT:
            shares += [row | {"strain": name} for row in day_rows(policy, **_quartiles(share[name]))]

    def with_band(rows: list[dict[str, Any]], y: alt.Y) -> list[Chart]:
        base = chart_of(rows).encode(x=day_axis(), color=color)
        return [base.mark_area(opacity=0.2).encode(y="q1:Q", y2="q3:Q"), base.mark_line().encode(y=y)]

    marks = _detection_days(policy)
    of_variants = chart_of([row for row in counts if "again" in row])
    reinfected_line = of_variants.mark_line(strokeDash=[4, 3]).encode(x=day_axis(), y="again:Q", color=color)
    left = alt.layer(*with_band(counts, alt.Y("middle:Q", title="People infectious")), reinfected_line, *marks)
    share_axis = alt.Y("middle:Q", title="Share of the infectious", scale=alt.Scale(domain=[0, 1])).axis(format="%")
    right = alt.layer(*with_band(shares, share_axis), *marks)
    row = alt.hconcat(left.properties(width=400, height=220), right.properties(width=300, height=220))
    return row.properties(title=alt.Title(policy.label, fontSize=12, fontWeight="normal")) if titled else row


def _quartiles(by_day: dict[str, Array]) -> dict[str, Array]:
    return {"q1": by_day["q25"], "middle": by_day["q50"], "q3": by_day["q75"]}


def _detection_days(policy: PolicyView) -> list[Chart]:
    """The earliest and the latest median `t_alpha` of the policies that watch this epidemic and have one."""
    rows: list[dict[str, Any]] = []
    for variant, arrives in policy.case.derived.variants.items():
        times = [watcher[variant].get("t_alpha_median") for watcher in strains_of_watchers(policy)]
        days = sorted({arrives + int(time) for time in times if time is not None})
        name = f"{variant}: " * (len(strains_of(policy)) > 2)
        for day in dict.fromkeys(days[:1] + days[-1:]):
            rows.append({"day": day, "text": f"{name}day {day}", "drop": 8 + 14 * len(rows), "last": day == days[-1]})
    base = chart_of(rows).encode(x=day_axis())
    side = {"align": alt.expr("datum.last ? 'left' : 'right'"), "dx": alt.expr("datum.last ? 4 : -4")}
    labels = base.mark_text(**side, color=INK).encode(text="text:N", y=alt.Y("drop:Q", scale=None))
    return [base.mark_rule(color=INK, strokeWidth=1), labels] if rows else []


def detection(view: SettingView) -> Chart:
    rows: list[dict[str, Any]] = []
    labels, last = [policy.label for policy in view.policies], 0
    ways = {"p_detected_formula": "By the formula", "p_detected": "Share of replays"}
    for policy, (column, way) in itertools.product(view.policies, ways.items()):
        for order, (variant, arrives) in enumerate(policy.case.derived.variants.items()):
            chance = by_strain(policy, column)[variant]["mean"][arrives:].round(4)
            line = {"policy": policy.label, "way": way, "panel": variant, "order": order}
            rows += [line | {"after": day, "chance": value} for day, value in enumerate(chance.tolist())]
            # The days after every curve has leveled off would only squeeze them.
            last = max(last, 5 + int((chance < 0.995 * chance.max(initial=0)).sum()))
    lines = (
        alt.Chart()
        .mark_line()
        .encode(
            x=alt.X("after:Q", title="Days after arrival", scale=alt.Scale(nice=False), axis=alt.Axis(tickMinStep=1)),
            y=alt.Y("chance:Q", title="Chance that it has been found", scale=alt.Scale(domain=[0, 1])).axis(format="%"),
            color=alt.Color("policy:N", scale=alt.Scale(domain=labels, range=PALETTE), title=None).legend(
                orient="bottom", direction="vertical", labelLimit=720
            ),
            strokeDash=alt.StrokeDash("way:N", scale=alt.Scale(range=[[1, 0], [4, 3]]), title=None),
        )
    )
    wanted = alt.Chart().mark_rule(color="#9aa3ab").encode(y=alt.datum(detection_goal(view).chance))
    return facets([row for row in rows if row["after"] <= last], [wanted, lines], width=600, columns=1)


def candidates(view: SettingView) -> Chart:
    rows = []
    for policy in view.policies:
        sick, positive = (policy.by_day(name)["mean"] for name in ("symptomatic_candidates", "pcr_candidates"))
        for part, people in zip(_POOL, (sick + positive, sick, positive), strict=True):
            rows += [row | {"part": part} for row in day_rows(policy, people=np.where(people >= 0.1, people, np.nan))]
    parts = list(_POOL)
    lines = (
        alt.Chart()
        .mark_line()
        .encode(
            x=day_axis(),
            y=alt.Y("people:Q", title="People (log scale)", scale=alt.Scale(type="log")).axis(
                format=",~r", tickCount=4
            ),
            color=alt.Color("part:N", scale=alt.Scale(domain=parts, range=[*_POOL.values()])).legend(
                orient="top", title=None
            ),
            strokeWidth=alt.StrokeWidth("part:N", scale=alt.Scale(domain=parts, range=[4, 1.5, 1.5]), legend=None),
        )
    )
    return panels(view, rows, [lines])


def budget_panels(view: SettingView) -> list[BudgetPanel]:
    """For every setting and variant that has any curves."""
    settings = setting_views(view.baseline.outcome)
    return [
        (f"{setting.label}: {variant}" if len(settings) > 1 else variant, variant, curves[: len(PALETTE)])
        for setting in settings
        for variant in variants_in(setting)
        if (curves := budget_curves(setting, variant))
    ]


def budget(view: SettingView) -> Chart:
    return budget_chart(budget_panels(view)[:MOST_BUDGET_PANELS], detection_goal(view).chance)


def budget_chart(parts: list[BudgetPanel], chance: float) -> Chart:
    weekly = any(budget_of(curve[0])[1] == "week" for *_, curves in parts for _, curve in curves)

    def sequences(policy: PolicyView) -> int:
        section = policy.case.spec.section(Sequencing)
        assert section
        return section.a_week if weekly else section.budget[0]

    rows = [
        {"panel": heading, "order": order, "curve": name, "budget": sequences(policy), "elbow": row["elbow"]}
        | {part: row[f"t_alpha_{part}"] for part in ("q1", "median", "q3")}
        for order, (heading, variant, curves) in enumerate(parts)
        for name, curve in curves
        for policy in curve
        for row in [strains_of(policy)[variant]]
    ]
    highest = 1.1 * max(row[part] or 1 for row in rows for part in ("q1", "median", "q3"))
    for row in rows:  # a band whose upper end is not reached runs off the top
        row["q3"] = highest if row["q3"] is None and row["q1"] is not None else row["q3"]
    names = list(dict.fromkeys(row["curve"] for row in rows))
    base = alt.Chart().encode(
        x=alt.X(
            "budget:Q", title=f"Sequences a {'week' if weekly else 'day'}", scale=alt.Scale(nice=False, padding=10)
        ),
        color=alt.Color("curve:N", scale=alt.Scale(domain=names, range=PALETTE), title=None).legend(
            orient="top", columns=3, symbolType="stroke", symbolOpacity=1
        ),
    )
    days = alt.Y("median:Q", title=f"Days to a {given_percent(chance)} chance")
    layers = [
        base.mark_area(opacity=0.12).encode(y="q1:Q", y2="q3:Q"),
        base.mark_line(point=True).encode(y=days),
        base.mark_point(size=260, strokeWidth=2, opacity=1).encode(y=days).transform_filter("datum.elbow"),
        base.mark_point(shape="triangle-up", filled=True, size=70, opacity=1)
        .encode(y=alt.value(5))
        .transform_filter("datum.median === null"),
    ]
    return facets(rows, layers, height=220)


def detection_maps(view: SettingView) -> Chart:
    maps = [drawn for variant in variants_in(view)[:MOST_VARIANTS] for drawn in _of_variant(view, variant)]
    return alt.vconcat(*maps).resolve_scale(color="independent")


def _of_variant(view: SettingView, variant: str) -> list[Chart]:
    found = [(policy, detection_by(policy, AREA, variant)) for policy in view.policies if variant in strains_of(policy)]

    def of(value: pl.Expr) -> list[tuple[str, PolicyView, pl.DataFrame]]:
        return [(policy.label, policy, frame.with_columns(value=value)) for policy, frame in found]

    chance = [f'Chance of finding "{variant}"', f"there {deadline(view, variant)}, %"]
    drawn = [area_map(of(100 * pl.col("p_detected")), chance, alt.Scale(domain=[0, 100]))]
    if any(frame.get_column("t_alpha_median", default=pl.Series()).count() for _, frame in found):
        days = [f"Days to a {given_percent(detection_goal(view).chance)} chance", "of finding it there"]
        drawn.append(area_map(of(pl.col("t_alpha_median")), days, alt.Scale(zero=False)))
    if any(frame["prevalence_at_detection"].count() for _, frame in found):
        prevalence = ["Infectious with it per 10,000", "when first found anywhere"]
        drawn.append(area_map(of(1e4 * pl.col("prevalence_at_detection")), prevalence, alt.Scale(zero=True)))
    return drawn


def looking(view: SettingView) -> list[PolicyView]:
    return next(filter(None, (fastest_first(view, name) for name in variants_in(view))), [])


def _representatives(view: SettingView, most: int) -> list[PolicyView]:
    """For the variant that infects the most."""
    looked_for = {
        name: strains_of(policies[0])[name] for name in variants_in(view) if (policies := fastest_first(view, name))
    }
    return representatives(view, max(looked_for, key=lambda name: looked_for[name]["infections"]), most)


def _pcr_budgets(view: SettingView, most: int) -> list[PolicyView]:
    firsts: dict[object, PolicyView] = {}
    for policy in view.watchers:
        firsts.setdefault((policy.case.epidemic, policy.case.keys["sequencing"].get("pcr_per_day")), policy)
    return spread_out(list(firsts.values()), most)


_LOOKING = Selection(looking, _representatives, "first a middling one of each name, then the fastest and the slowest")
_BASELINE = Selection(lambda view: view.acting.policies, lambda view, _: [view.baseline], "the baseline")
_SCREENING = Selection(lambda view: view.watchers, _pcr_budgets, "one for each PCR budget")


FIGURES = {
    "variants": Figure(
        "Variants",
        "The median run, with a band that holds half of the runs. Dashed: those who were infected before. Where "
        "there is sequencing, upright lines mark the first and the last day on which a policy reaches the wanted "
        "chance of having found the variant, in the median run.",
        strain_curves,
        4,
        lambda view: any(strains_of(policy) for policy in view.acting.leading(4)),
        needs=NO_VARIANTS,
    ),
    "variant_groups": Figure(
        "Variants by group",
        f"Means over the runs, for up to {MOST_CURVE_GROUPS} of a column's largest groups.",
        strains_by_group,
        1,
        lambda view: view.baseline.case.derived.group_curves and strains_of(view.baseline),
        _BASELINE,
        needs=NO_VARIANTS,
        lacks=lacks_group_curves,
    ),
    "detection": Figure(
        "Chance of detection",
        "Means over the runs. The formula treats days as independent, and takes each day's chance from the replays.",
        detection,
        6,
        looking,
        _LOOKING,
        needs=NO_SEQUENCING,
        leads=True,
    ),
    "candidates": Figure(
        "Candidates for sequencing",
        "The mean number of people who could be sequenced each day.",
        candidates,
        6,
        lambda view: view.watchers,
        _SCREENING,
        needs=NO_SEQUENCING,
    ),
    "detection_map": Figure(
        "Detection by area",
        f"{CIRCLES} Days are those of the median run, and a white area never gets there. "
        f"At most {MOST_VARIANTS} variants are shown.",
        detection_maps,
        4,
        lambda view: looking(view) and all(policy.map for policy in view.policies),
        _LOOKING,
        needs=NO_SEQUENCING,
        lacks=lacks_map,
    ),
    "budget": Figure(
        "Time to detection against the sequencing budget",
        "Days from a variant's arrival in the median run, with a band that holds half of the runs. A ring marks "
        "the elbow, which lies furthest below a straight line, and a triangle a budget that never gets there. "
        f"At most {MOST_BUDGET_PANELS} settings are shown.",
        budget,
        1,
        budget_panels,
        whole_study=True,
        needs="This chart needs a variant, and policies that differ only in sequencing.per_day or per_week.",
    ),
}
