"""Pine et al. (2023)."""

import itertools
from collections.abc import Iterator

import altair as alt
import numpy as np

from outpace.compiled.draws import run_keys
from outpace.disease.course import NO_SYMPTOMS, build_course, loads_by_age
from outpace.examples import EXAMPLES
from outpace.files.tables.account import Notes
from outpace.report.charts.style import BLUE, GRAY, GREEN, ORANGE, PINK, VERMILION, Chart, chart_of, day_axis, facets
from outpace.report.view import PolicyView, SettingView
from outpace.reproduce.page import Claim, PaperFigure, Reproduction, Request, drawn, in_all, surely_less

_ASSAYS, _POOLS, _INTERVALS = ("pcr", "antigen"), (1, 5), (4, 7)
_MEASURES = {
    "Infections": "infections",
    "False isolations": "false_isolations",
    "Cost per person a day": "cost_per_person_day",
}
_CURVES = _MOST_RUNS = 50
_COMPARTMENTS = {
    "Susceptible": (BLUE, "present_susceptible_unvaccinated", "present_susceptible_vaccinated"),
    "Exposed": (ORANGE, "present_exposed"),
    "Infectious": (VERMILION, "present_presymptomatic", "present_symptomatic", "present_asymptomatic"),
    "Recovered": (GREEN, "present_recovered"),
    "Isolated, not infected": (PINK, "isolated_false"),
    "Isolated, true case": (GRAY, "isolated_true"),
}


def reproduce(request: Request) -> Reproduction:
    views = request.run(EXAMPLES["sico"])
    plain = views[0]
    pictures = [
        PaperFigure(
            "Figure 2: viral loads",
            f"{_CURVES} infections, which are infectious above 1,000. A dot marks the first day of symptoms, and the "
            "load falls more slowly in the cases that have them.",
            _loads(plain),
        )
    ]
    for number, view in zip(("3", "D.4", "D.5"), views, strict=True):
        pictures.append(PaperFigure(f"Figure {number}: screening, {view.label}", "Means over the runs.", _bars(view)))
    pictures += [
        PaperFigure("Figure B.1a: no screening", "Mean people by day.", drawn(plain, "compartments", [plain.baseline])),
        PaperFigure(
            "Figure B.1b: its R", "The paper counts the cases who are present.", drawn(plain, "r", [plain.baseline])
        ),
    ]
    for number, assay in zip(("C.2", "C.3"), _ASSAYS, strict=True):
        policies = [_policy(plain, assay, *rest) for rest in itertools.product(_POOLS, _INTERVALS)]
        caption = f"The thin lines are single runs, up to {_MOST_RUNS} of them, and the dark ones the means of all."
        pictures.append(PaperFigure(f"Figure {number}: {assay}", caption, _single_runs(policies)))
    method = (
        f"The example sico: 10,000 people for 120 days, with the values in the paper, and {plain.runs} runs. "
        "Test A is called pcr, and test B antigen. Infections include those from outside. A comparison counts as true "
        "if the 95% interval of the paired difference says so."
    )
    return Reproduction("SICO: Pine et al. (2023)", method, list(_claims(views)), pictures)


def _policy(view: SettingView, *values: object) -> PolicyView:
    return next(policy for policy in view.policies if tuple(policy.case.policy_values.values()) == values)


def _claims(views: list[SettingView]) -> Iterator[Claim]:
    plain, _, half = views
    by_pool, by_interval = (
        list(itertools.product(views, _ASSAYS, _POOLS)),
        list(itertools.product(views, _ASSAYS, _INTERVALS)),
    )
    often = [(_policy(view, assay, pool, 4), _policy(view, assay, pool, 7)) for view, assay, pool in by_pool]
    pooled = [(_policy(view, assay, 5, days), _policy(view, assay, 1, days)) for view, assay, days in by_interval]
    yield in_all("Testing every 4 days gives fewer infections than weekly.", [surely_less(*pair) for pair in often])
    rivals = [
        [_policy(view, assay, *rest) for assay in _ASSAYS[::-1]]
        for view in views
        for rest in itertools.product(_POOLS, _INTERVALS)
    ]
    faster = [surely_less(antigen, pcr) for antigen, pcr in rivals]
    yield Claim(
        "The faster, less sensitive test averts more in most scenarios.",
        sum(faster) > len(faster) / 2,
        f"True in {sum(faster)} of {len(faster)} comparisons.",
    )
    best = [min(view.policies, key=lambda policy: policy.summary["infections"]) for view in views]
    yield in_all(
        "The fewest infections come with the faster test, every 4 days.",
        [
            policy in (_policy(view, "antigen", pool, 4) for pool in _POOLS)
            for view, policy in zip(views, best, strict=True)
        ],
        "settings",
    )
    yield in_all(
        "Testing less often isolates fewer healthy people.", [surely_less(b, a, "false_isolations") for a, b in often]
    )
    yield in_all("Pooling isolates fewer healthy people.", [surely_less(*pair, "false_isolations") for pair in pooled])
    either = [(_policy(view, assay, 5, 4), _policy(view, assay, 1, 7)) for view in views for assay in _ASSAYS]
    for column, what in (("false_isolations", "false isolations"), ("cost", "cost")):
        yield in_all(
            f"Pooling cuts {what} more than testing less often does.", [surely_less(*pair, column) for pair in either]
        )
    vaccinated, tested = half.baseline.summary["infections"], best[0].summary["infections"]
    yield Claim(
        "Vaccination cuts infections more than testing alone.",
        vaccinated < tested,
        f"{vaccinated:,.0f} with half vaccinated and no tests; {tested:,.0f} with the best tests and no vaccine.",
    )

    def saving(view: SettingView, assay: str, days: int) -> float:
        return float(_policy(view, assay, 1, days).summary["cost"] - _policy(view, assay, 5, days).summary["cost"])

    more = [saving(half, *rest) > saving(plain, *rest) for rest in itertools.product(_ASSAYS, _INTERVALS)]
    yield in_all("Pooling saves more money where more are vaccinated.", more)
    r0 = plain.baseline.case.derived.r0
    yield Claim(
        "A rate of 0.4 is an R0 of about 5.",
        abs(r0 - 5) < 0.5,
        f"It is {r0:.2f}: the paper counts 3 latent days as infectious.",
    )


def _label(policy: PolicyView) -> str:
    assay, pool, days = policy.case.policy_values.values()
    return f"{assay}, {f'pools of {pool}' if pool > 1 else 'singly'}, every {days} days"


def _bars(view: SettingView) -> Chart:
    rows = [
        {"panel": title, "order": order, "value": policy.summary[column], "assay": assay} | {"policy": _label(policy)}
        for order, (title, column) in enumerate(_MEASURES.items())
        for policy in view.policies[1:]
        for assay, *_ in [policy.case.policy_values.values()]
    ]
    color = alt.Color("assay:N", scale=alt.Scale(domain=_ASSAYS, range=[BLUE, ORANGE]), legend=None)
    x, y = alt.X("value:Q", title=None).axis(tickCount=3), alt.Y("policy:N", sort=None, title=None)
    return facets(rows, [alt.Chart().mark_bar().encode(x=x, y=y, color=color)], width=570, height=170).resolve_scale(
        x="independent"
    )


def _single_runs(policies: list[PolicyView]) -> Chart:
    rows = []
    for (order, policy), (state, (_, *columns)) in itertools.product(enumerate(policies), _COMPARTMENTS.items()):
        by_run = np.add.reduce([policy.daily(name) for name in columns])
        line = {"panel": _label(policy), "order": order, "state": state, "day": list(range(by_run.shape[1]))}
        for run, people in enumerate([by_run.mean(axis=0), *by_run[:_MOST_RUNS]]):
            rows.append(line | {"run": run, "people": people.round().astype(int).tolist()})
    scale = alt.Scale(domain=list(_COMPARTMENTS), range=[color for color, *_ in _COMPARTMENTS.values()])
    color = alt.Color("state:N", scale=scale, title=None).legend(orient="top", symbolOpacity=1, symbolStrokeWidth=3)
    lines = alt.Chart().encode(x=day_axis(), y=alt.Y("people:Q", title="People"), color=color, detail="run:N")
    layers = [
        lines.transform_filter("datum.run > 0").mark_line(strokeWidth=0.6, opacity=0.15),
        lines.transform_filter("datum.run === 0").mark_line(strokeWidth=1.5),
    ]
    return facets(rows, layers, height=220).transform_flatten(["day", "people"])


def _loads(view: SettingView) -> Chart:
    loads, onsets = np.zeros((_CURVES, 24)), np.zeros(_CURVES, dtype=np.int64)
    loads_by_age(build_course(view.baseline.case.spec.disease, Notes()), run_keys(0, range(_CURVES)), loads, onsets)
    kinds = ("Without symptoms", "With symptoms")
    rows = [
        {
            "case": case,
            "age": age,
            "load": load,
            "onset": bool(age == onsets[case]),
            "kind": kinds[int(onsets[case] != NO_SYMPTOMS)],
        }
        for (case, age), load in np.ndenumerate(loads)
        if load
    ]
    curves = chart_of(rows).encode(
        x=alt.X("age:Q", title="Days since infection"),
        y=alt.Y("load:Q", title="Viral load", scale=alt.Scale(type="log")).axis(format="~s", tickCount=4),
        color=alt.Color("kind:N", title=None, scale=alt.Scale(domain=kinds, range=[BLUE, VERMILION])).legend(
            orient="top"
        ),
    )
    lines = curves.mark_line(opacity=0.6, strokeWidth=1.2).encode(detail="case:N")
    return alt.layer(lines, curves.mark_circle(opacity=1).transform_filter("datum.onset")).properties(
        width=520, height=260
    )
