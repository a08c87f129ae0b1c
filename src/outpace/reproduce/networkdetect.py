"""Moon et al."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from outpace import api
from outpace.compiled.jit import Array
from outpace.measures.sequencing.charts import budget_chart
from outpace.measures.sequencing.views import budget_curves, budget_of, pcr_share, strains_of
from outpace.population.synthetic.areas import read_areas
from outpace.report.charts.style import Chart
from outpace.report.view import SettingView
from outpace.reproduce.page import Claim, PaperFigure, Reproduction, Request, drawn
from outpace.results.intervals import mean_interval

SCENARIO = Path(__file__).with_name("networkdetect.toml")
_PAPERS_PLACES = ("Fairfax", "Montgomery")


def reproduce(request: Request) -> Reproduction:
    overrides: dict[str, object] = {"population.synthetic.areas": str(request.data)} if request.data else {}
    places = _places(overrides)
    overrides["settings.fast.vary.variants.new.among"] = [{}, *({"area": place} for place in places)]
    *fast, slow = request.run(SCENARIO, overrides)
    without, strong = fast[:3], fast[3:]
    pictures = [
        PaperFigure(
            f"Figure 3{part}: {immunity} cross-immunity, arriving anywhere",
            "Dashed: reinfections. The upright lines are the median T95 of the largest and the smallest budget.",
            drawn(views[0], "variants"),
        )
        for part, immunity, views in (("a", "no", without), ("b", "75%", strong))
    ]
    pictures += [
        PaperFigure(
            "Figure 4: the candidates", "At a rate of 0.02, with 50% cross-immunity.", drawn(slow, "candidates")
        ),
        PaperFigure(
            "Figure 5: T95 against the budget, by the place of import",
            "At a rate of 0.03, with the larger PCR budget. The paper does not give its cross-immunity. The median "
            "run, with a band that holds half of the runs; a ring marks the elbow.",
            _by_place({"No cross-immunity": without, "75% cross-immunity": strong}, ("Anywhere", *places)),
        ),
        PaperFigure(
            f"Arriving in {places[1]}: the curves by area", "The paper draws none.", drawn(without[2], "variant_groups")
        ),
        PaperFigure(
            f"Arriving in {places[1]}: detection by area",
            "The paper has no map.",
            drawn(without[2], "detection_map", without[2].policies[-1:]),
        ),
    ]
    areas = f"the areas of {request.data.name}" if request.data else "eight invented towns"
    method = (
        f"A synthetic region of {slow.baseline.case.derived.people:,} people in {areas}. That is 6% of Virginia, and "
        f"it has 6% of the budgets; {slow.runs} runs, each with 20 replays. The variant arrives anywhere, in "
        f"{places[0]} or in {places[1]}. The paper's own population is not public. Where T95 is not reached, the "
        "days left count."
    )
    claims = list(_claims(without, strong, slow, places))
    return Reproduction("NetworkDetect: Moon et al.", method, claims, pictures, slow.baseline.outcome.manifest.notes)


def _by_place(panels: dict[str, list[SettingView]], places: tuple[str, ...]) -> Chart:
    parts = [
        (
            heading,
            "new",
            [(place, budget_curves(view, "new")[-1][1]) for place, view in zip(places, views, strict=True)],
        )
        for heading, views in panels.items()
    ]
    return budget_chart(parts, 0.95)


def _places(overrides: dict[str, object]) -> tuple[str, ...]:
    """The paper's two counties, or else the largest area and the smallest with a hundredth of the people."""
    region = api.load(SCENARIO, overrides=overrides, policies=["baseline"])._cases[0].spec.population.synthetic
    assert region
    areas = read_areas(region.areas)
    if set(_PAPERS_PLACES) <= set(areas.names):
        return _PAPERS_PLACES
    order, shares = np.argsort(-areas.populations), np.sort(areas.populations)[::-1] / areas.populations.sum()
    return tuple(
        areas.names[int(order[place])] for place in (0, min(len(order) - 1, max(1, (shares >= 0.01).sum() - 1)))
    )


def _days(views: list[SettingView]) -> Array:
    """T95 by run, over the budgets of these settings."""
    times = []
    for policy in (policy for view in views for policy in view.watchers):
        left = policy.case.keys["days"] - policy.case.derived.variants["new"]
        times.append(
            policy.outcome.rows_of("variant_runs", policy.position).filter(variant="new")["t_alpha"].fill_null(left)
        )
    mean: Array = np.mean(times, axis=0)
    return mean


def _later(views: list[SettingView], than: list[SettingView]) -> tuple[float, float, str]:
    mean, low, high = map(float, mean_interval(_days(views) - _days(than)))
    return low, high, f"{mean:+.1f} days (95% interval {low:+.1f} to {high:+.1f})"


def _claims(
    without: list[SettingView], strong: list[SettingView], slow: SettingView, places: tuple[str, ...]
) -> Iterator[Claim]:
    low, _, words = _later(strong, without)
    yield Claim("More cross-immunity delays detection.", low > 0, f"75% against none: {words}.")
    views = [*without, *strong, slow]
    shares = [pcr_share(policy) or 0 for view in views for policy in view.watchers]
    yield Claim(
        "PCR positives without symptoms are under 4% of the candidates.",
        max(shares) < 0.04,
        f"{min(shares):.2%} to {max(shares):.2%}.",
    )
    curves = [curve for view in views for _, curve in budget_curves(view, "new")]
    elbows = [budget_of(policy)[0] for curve in curves for policy in curve if strains_of(policy)["new"]["elbow"]]
    usual = f"; the median is at {np.median(elbows):g} a day" if elbows else ""
    yield Claim(
        "The sequencing budget has an elbow.",
        len(elbows) > len(curves) / 2,
        f"{len(elbows)} of {len(curves)} curves have one{usual}.",
    )
    gaps = [_later([without[place], strong[place]], [without[0], strong[0]]) for place in (1, 2)]
    yield Claim(
        "The place of import matters.",
        any(low > 0 or high < 0 for low, high, _ in gaps),
        "Against anywhere: " + "; ".join(f"{place} {gap[2]}" for place, gap in zip(places, gaps, strict=True)) + ".",
    )
