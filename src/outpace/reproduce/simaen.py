"""Londner et al. (2020)."""

import math
from collections.abc import Iterator
from pathlib import Path

import altair as alt
import numpy as np

from outpace.compiled.jit import Array
from outpace.errors import InputError
from outpace.files.series.running_totals import RisingOrTotal
from outpace.files.series.series import read_series
from outpace.files.tables.account import Notes
from outpace.report.charts.style import BLUE, GRAY, GREEN, INK, WIDTH, Chart, chart_of, day_axis
from outpace.report.view import PolicyView, SettingView
from outpace.reproduce.page import Claim, PaperFigure, Reproduction, Request, drawn, surely_less
from outpace.results.intervals import mean_interval
from outpace.scenario.sources import SeriesFile

SCENARIO = Path(__file__).with_name("simaen.toml")
_CLOSE = 1 / 3  # of the paper's figure
_UNNOTICEABLE = 0.03


def reproduce(request: Request) -> Reproduction:
    notes = Notes()
    reported = _reported(request.data, notes) if request.data else None
    (early,) = request.run(SCENARIO, settings=["early"], policies=["masks"])
    (long,) = request.run(SCENARIO, {"runs": 30}, settings=["long"])
    policies = {policy.label: policy for policy in long.policies}
    pictures = [
        PaperFigure("Figures 3 and 4: the first 20 days", "Means, with the starting cases.", _early(early, reported))
    ]
    for number, name in (("5", "app-10"), ("6", "app-50"), ("7", "tracers"), ("8", "app-50-and-tracers")):
        both = [long.baseline, policies[name]]
        pictures.append(
            PaperFigure(f"Figure {number}: {name}", "Dashed: the baseline.", drawn(long, "cumulative", both))
        )
    method = (
        f"The values of the paper's appendix, as the authors' program runs them; {early.runs} runs of 20 days and "
        f"{long.runs} of 120. Cases include the starting ones. A figure holds if ours is within a third of it, and an "
        f"effect counts as none below {_UNNOTICEABLE:.0%}."
    )
    if reported is None:
        notes.append("To compare with reported cases, pass --data with a table of dates and cases.")
    claims = [*_against_data(early.baseline, reported), *_claims(early, long, policies)]
    return Reproduction("SimAEN: Londner et al. (2020)", method, claims, pictures, notes)


def _cases(policy: PolicyView) -> Array:
    """By run and day."""
    so_far: Array = policy.daily("infections").cumsum(axis=1) + policy.case.spec.seeding.infected
    return so_far


def _fewer(policy: PolicyView, than: PolicyView) -> tuple[float, str]:
    before = _cases(than)[:, -1]
    mean, low, high = (float(part / before.mean()) for part in mean_interval(before - _cases(policy)[:, -1]))
    return mean, f"{mean:.1%} fewer (95% interval {low:.1%} to {high:.1%})"


def _claims(early: SettingView, long: SettingView, policies: dict[str, PolicyView]) -> Iterator[Claim]:
    plain, masked = (_cases(policy)[:, -1].mean() for policy in early.policies)
    decades = math.log10(plain / masked)
    yield Claim(
        "Masks cut the cases of 20 days by 0.5 to 1 decade.",
        0.5 <= decades <= 1,
        f"{plain:,.0f} against {masked:,.0f}: {decades:.2f} decades.",
    )
    total = _cases(long.baseline)[:, -1].mean()
    yield Claim(
        "Without measures, 120 days bring about 18,000 cases.", abs(total / 18_000 - 1) <= _CLOSE, f"{total:,.0f}."
    )
    for adoption, effect in ((10, 0.09), (50, 0.13)):
        policy = policies[f"app-{adoption}"]
        share, words = _fewer(policy, long.baseline)
        text = f"The app at {adoption}% adoption cuts cases by {effect:.0%}."
        yield Claim(text, abs(share / effect - 1) <= _CLOSE, f"{_cases(policy)[:, -1].mean():,.0f}: {words}.")
    for text, policy, than in (
        ("1,000 tracers make no noticeable difference.", policies["tracers"], long.baseline),
        ("Nor do they beside the app.", policies["app-50-and-tracers"], policies["app-50"]),
    ):
        share, words = _fewer(policy, than)
        yield Claim(text, abs(share) < _UNNOTICEABLE, f"{words}.")
    others = [policy for policy in long.policies if policy.label != "masks"]
    best = all(surely_less(policies["masks"], policy) for policy in others)
    yield Claim("Masks are the most effective measure.", best, f"{_fewer(policies['masks'], long.baseline)[1]}.")


def _against_data(baseline: PolicyView, reported: Array | None) -> Iterator[Claim]:
    if reported is None:
        return
    for what, ours in (
        ("infections", _cases(baseline)[:, -1].mean()),
        ("positive tests", baseline.summary["positives"]),
    ):
        yield Claim(
            f"The first 20 days match the reported cases, taken as {what}, within a factor of 2.",
            bool(0.5 <= ours / reported[-1] <= 2),
            f"{ours:,.0f} against {reported[-1]:,.0f} reported.",
        )


def _reported(path: Path, notes: Notes) -> Array:
    """Cumulative cases for the 21 days from the first with 20 or more."""
    try:
        series = read_series(SeriesFile(file=str(path)), "cases", notes)
    except RisingOrTotal:  # this command has no option to settle it
        series = read_series(SeriesFile(file=str(path), cumulative=True), "cases", notes)
        notes.append(f"{path.name} only rises, and was read as running totals.")
    days, so_far = series.rows["last"].to_numpy(), series.rows["count"].cum_sum().to_numpy()
    if not (so_far[days <= days[-1] - 20] >= 20).any():
        raise InputError(f"{series.source}: it needs 20 more days after the first with 20 cases.")
    notes.append(f"Day 0 is the first with 20 cases so far in {path.name}.")
    daily: Array = np.interp(np.arange(21), days - days[(so_far >= 20).argmax()], so_far)
    return daily


def _early(view: SettingView, reported: Array | None) -> Chart:
    lines = {f"Infections, {policy.label}": _cases(policy).mean(axis=0) for policy in view.policies}
    lines["Positive tests, baseline"] = view.baseline.daily("positives").cumsum(axis=1).mean(axis=0)
    lines |= {} if reported is None else {"Reported cases": reported}
    rows = [
        {"line": name, "day": day, "cases": n}
        for name, values in lines.items()
        for day, n in enumerate(values.tolist())
        if n >= 1
    ]
    color = alt.Color("line:N", title=None, scale=alt.Scale(domain=list(lines), range=[GRAY, BLUE, GREEN, INK]))
    y = alt.Y("cases:Q", title="So far (log scale)", scale=alt.Scale(type="log")).axis(format=",d", tickCount=5)
    return chart_of(rows).mark_line().encode(x=day_axis(), y=y, color=color).properties(width=WIDTH, height=280)
