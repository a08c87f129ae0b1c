"""Where an outbreak stands today, as far as its counts tell."""

import datetime
from collections.abc import Callable, Iterator

import numpy as np
import polars as pl

from outpace.compiled.jit import Array
from outpace.errors import count_of, listed
from outpace.report.text.wording import COUNTED, Cell, TextTable, figure, given_percent, percent
from outpace.report.view import SettingView
from outpace.results.manifest import Manifest, ObservedRecord
from outpace.scenario.spec import Spec

_WEEK = 7
_MOST_GROUPS = 5
_SPANS_AHEAD = 3
_TOO_NARROW = (
    "Allow for more than these ranges show: in tests on real outbreaks, the next week's count fell outside its range "
    "about one time in four."
)
_DAYS_OFF = (
    "People who are off site infect nobody here, so real counts may fall less after days off than the forecast's."
)
_ONE = {"onsets": "new illness", "absent": "absence", "positives": "positive test", "cases": "reported case"}


def date_of(day: float, spec: Spec) -> str:
    if not spec.start:
        return f"day {day:.0f}"
    date = spec.start + datetime.timedelta(round(day))
    return f"{date.day} {date:%B %Y}"


def misfit_warnings(view: SettingView) -> Iterator[str]:
    if inference := view.baseline.outcome.manifest.inferences.get(view.baseline.position):
        yield from (f"Warning: {warning}" for warning in inference.warnings)


def present_findings(view: SettingView) -> Iterator[str]:
    baseline = view.baseline
    if not (observed := baseline.outcome.manifest.scenario.observed):
        return
    present, spec, what = (
        baseline.outcome.rows_of("present", baseline.position),
        baseline.case.spec,
        COUNTED[observed.counts],
    )
    so_far = sum(count for _, last, count in observed.periods if last <= observed.today)
    until = max(last for _, last, _ in observed.periods if last <= observed.today)
    counted = f"has been 1 {_ONE[observed.counts]}" if so_far == 1 else f"have been {figure(so_far)} {what}"
    begins = "the next day" if until == observed.today else f"on {date_of(observed.today + 1, spec)}"
    yield (
        f"There {counted} through {date_of(until, spec)}, and the policies begin {begins}. Each range here holds nine "
        "runs in ten."
    )
    yield (
        f"About {_spread(present['unseen'].to_numpy())} people are infected now and unseen: they have had no symptoms, "
        f"and are not isolated.{_unseen_by_group(view, observed)}"
    )
    dying, over = _dying_out(view, observed, present["recent"].to_numpy())
    yield (
        f"The chance that it is already dying out, with nothing more done, is {percent(dying)}. The chance that nobody "
        f"else catches it here is {percent(over)}."
    )
    ahead = min(_WEEK, spec.days - observed.today - 1)
    coming = baseline.daily("reported")[:, observed.today + 1 :][:, :ahead].sum(axis=1)
    yield f"Under the baseline, the next {count_of(ahead, 'day')} will bring about {_spread(coming)} {what}."
    yield from _against_later_counts(view, observed)


def _spread(values: Array, show: Callable[[float], str] = figure) -> str:
    low, middle, high = np.quantile(values, [0.05, 0.5, 0.95], method="nearest")
    return f"{show(middle)} ({show(low)} to {show(high)})" if show(low) != show(high) else show(middle)


def _unseen_by_group(view: SettingView, observed: ObservedRecord) -> str:
    if not view.baseline.case.derived.present_groups:
        return ""
    groups = view.baseline.outcome.rows_of("present_groups", view.baseline.position)
    most = (
        groups.filter(pl.col("unseen") > 0)
        .sort(pl.col("unseen") / pl.col("people"), descending=True)
        .head(_MOST_GROUPS)
    )
    parts = [
        f"{observed.by} {name} ({mean:.1f} of {people:,})"
        for name, mean, people in most["group", "unseen", "people"].rows()
    ]
    return f" They are most likely to be in {listed(parts, _MOST_GROUPS)}." if parts else ""


def _dying_out(view: SettingView, observed: ObservedRecord, recent: Array) -> tuple[float, float]:
    """It is in a run whose next few weeks each have fewer infections at the site than the last one, or none.

    The number of people infectious must be past its peak too, or it would be dying out while more and more fall ill.
    """
    tomorrow, baseline = observed.today + 1, view.baseline
    local = (baseline.daily("infections") - baseline.daily("imported_infections"))[:, tomorrow:]
    length = min(observed.recent_days, local.shape[1])
    count = min(_SPANS_AHEAD, local.shape[1] // length)
    most = local[:, : count * length].reshape(len(local), count, length).mean(axis=2).max(axis=1)
    infectious = baseline.daily("n_infectious")
    peak = infectious[:, max(0, tomorrow - observed.recent_days) : tomorrow].max(axis=1)
    past_it = infectious[:, tomorrow:][:, : count * length].max(axis=1) <= peak
    falling = (most < recent / observed.recent_days) & past_it
    return float((falling | (most == 0)).mean()), float((local.sum(axis=1) == 0).mean())


def _against_later_counts(view: SettingView, observed: ObservedRecord) -> Iterator[str]:
    later = [each for each in observed.periods if each[1] > observed.today]
    if not (later := [each for each in later if each[1] <= observed.today + _WEEK] or later[:1]):
        return
    forecast = sum(view.baseline.daily("reported")[:, first : last + 1].sum(axis=1) for first, last, _ in later)
    came, (low, high) = sum(count for *_, count in later), np.quantile(forecast, [0.05, 0.95], method="nearest")
    until = date_of(later[-1][1], view.baseline.case.spec)
    where = "below" if came < low else "above" if came > high else "within"
    yield (
        f"The later counts, which were not used, have {figure(came)} through {until}. That is {where} the baseline's "
        f"range for those days, {figure(low)} to {figure(high)}."
    )


def present_table(view: SettingView) -> Iterator[TextTable]:
    baseline, outcome = view.baseline, view.baseline.outcome
    if not (observed := outcome.manifest.scenario.observed):
        return
    present, spec = outcome.rows_of("present", baseline.position), baseline.case.spec
    rows: dict[str, tuple[str, Callable[[float], str]]] = {
        "infected": ("People infected now", figure),
        "unseen": ("Of them, unseen", figure),
        "began": ("The first infection", lambda day: date_of(day, spec)),
        "transmission": ("Transmission now, against the scenario's", lambda factor: f"{factor:.2g} times"),
        "reporting": ("Share that is counted", percent),
        "delay": ("Mean delay of a count", lambda days: f"{days:.1f} days"),
    }
    is_given = {
        "transmission": not observed.drift,
        "reporting": len(set(observed.reporting)) == 1,
        "delay": len(set(observed.delay)) == 1,
    }
    cells = [
        [Cell(title), Cell(show(middle)), Cell(f"{show(low)} to {show(high)}")]
        for name, (title, show) in rows.items()
        if not is_given.get(name)
        for low, middle, high in [np.quantile(present[name].to_numpy(), [0.05, 0.5, 0.95], method="nearest")]
    ]
    notes = (_TOO_NARROW, *[_DAYS_OFF] * spec.has("schedules"))
    yield TextTable(
        f"Where it stands on {date_of(observed.today, spec)}", ["", "Middle run", "Nine runs in ten"], cells, notes
    )


def observed_statements(manifest: Manifest) -> Iterator[tuple[str, str]]:
    if not (observed := manifest.scenario.observed):
        return
    spec, known = manifest.scenario.cases[0].spec, [each for each in observed.periods if each[1] <= observed.today]
    details = ", by " + observed.by if observed.by else ", among known numbers of tests" * observed.per_test
    usual = f" An ordinary day has {figure(observed.background)} without any outbreak." * bool(observed.background)
    yield (
        "Counts",
        f"{figure(sum(count for *_, count in known))} {COUNTED[observed.counts]} from {date_of(known[0][0], spec)} to "
        f"{date_of(known[-1][1], spec)}{details}.{usual} The baseline holds through {date_of(observed.today, spec)}. "
        "Totals count only the days after that, and the starting cases are inferred.",
    )
    share, delay = (
        " to ".join(dict.fromkeys(map(show, ends)))
        for show, ends in ((given_percent, observed.reporting), (figure, observed.delay))
    )
    yield "Reporting", f"{share} is counted, after {delay} days on average, with noise beyond that of chance."
    drifts = f"It drifts at random around the scenario's and can fall abruptly (drift {observed.drift:g})."
    yield "Transmission", drifts if observed.drift else "It is the scenario's, without any drift."
    for inference in list(manifest.inferences.values())[:1]:
        worth = f"Those that fit are worth about {inference.histories:,.0f} independent ones."
        yield "Method", f"{inference.particles:,} simulated outbreaks were matched to the counts. {worth}"
