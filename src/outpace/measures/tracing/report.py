"""What the report says of contact tracing."""

import itertools
from collections.abc import Iterator

import altair as alt

from outpace.errors import count_of
from outpace.measures.tracing.keys import Tracing, active_tracing
from outpace.report.charts.curves import median_lines, medians
from outpace.report.charts.figure import Figure, Selection
from outpace.report.charts.style import Chart
from outpace.report.parts import REACH, Caveat, MeasureReport, describing
from outpace.report.text.wording import duration, figure, given_percent, price_text
from outpace.report.view import PolicyView, SettingView, spread_out
from outpace.scenario.spec import Spec

_LONG_QUEUE = 2  # days that an interview waits for a tracer


def _describe(section: Tracing, spec: Spec) -> Iterator[str]:
    yield f"{count_of(section.tracers, 'tracer')}, for {section.hours_per_day:g} hours a day."
    if section.hours:
        yield f"An hour costs {price_text(section.hourly_cost, spec.currency)}."
        yield (
            f"Positives report with a daily chance of {given_percent(section.reports_positive)}, and "
            f"{given_percent(section.reports_notification)} of the notified do. {given_percent(section.recall)} of the "
            f"contacts of {duration(section.lookback)} are recalled. {given_percent(section.answer)} of calls are "
            f"answered, in up to {count_of(section.attempts, 'attempt')}. Hours for an interview "
            f"{section.interview_hours:g}, an alert {section.alert_hours:g}, a miss {section.missed_hours:g}."
        )


def _findings(view: SettingView) -> list[str]:
    sentences = (_staffing(name, series) for name, series in view.series("tracing", "tracers") if view.runs > 1)
    return list(itertools.islice(filter(None, sentences), 1))


def runs_away(policy: PolicyView) -> bool:
    return bool(policy.extract("tracers_fall_behind").mean() > 0.5)


def _run_caveats(policy: PolicyView, _: PolicyView) -> Iterator[Caveat]:
    section, delay = active_tracing(policy.case.spec), policy.summary.get("call_delay")
    if not section or delay is None:
        return
    reporting = min(1 / (section.reports_positive or 1) - 1, policy.case.spec.effects.signal_days)
    retrying = min(1 / (section.answer or 1), section.attempts) - 1
    if delay > reporting + retrying + _LONG_QUEUE or runs_away(policy):
        yield Caveat(
            "The tracers cannot keep up, so many calls come late or never. The infections are those with this backlog.",
            f"{figure(delay)} days from a positive to its interview",
        )


def _staffing(name: str, series: list[PolicyView]) -> str | None:
    staffed = [policy for policy in series if policy.case.keys["tracing"]["tracers"]]
    if len(staffed) < 2:
        return None

    def peaks(policy: PolicyView) -> str:
        peak = round(policy.by_run("peak_backlog").mean())
        return f"{peak:,}{' or more' * (not policy.is_whole)} with {policy.case.keys['tracing']['tracers']:,}"

    swamped = [place for place, policy in enumerate(staffed) if runs_away(policy)]
    opening = f'Under "{name}" the backlog of calls'
    if not swamped:
        until = "" if all(policy.is_whole for policy in staffed) else ", until runs are cut short"
        return (
            f"{opening} stays under a week's work with every number of tracers{until}: it peaks at {peaks(staffed[0])}."
        )
    if swamped[-1] == len(staffed) - 1:
        return f"{opening} runs away even with the most tracers: it peaks at {peaks(staffed[-1])}."
    too_few, enough = staffed[swamped[-1] : swamped[-1] + 2]
    needed = count_of(enough.case.keys["tracing"]["tracers"], "tracer")
    return (
        f"{opening} runs away below {needed}: it peaks at {peaks(enough)}, but at {peaks(too_few)}, over a week's work."
    )


def _with_tracers(view: SettingView) -> list[PolicyView]:
    return [policy for policy in view.acting.policies if policy.case.keys.get("tracing", {}).get("tracers")]


def _by_tracers(view: SettingView, most: int) -> list[PolicyView]:
    policies = _with_tracers(view)
    firsts = {policy.case.keys["tracing"]["tracers"]: policy for policy in reversed(policies)}
    return policies if len(policies) <= most else spread_out(list(firsts.values()), most)


def _backlog(view: SettingView) -> Chart:
    return median_lines(view, medians(view, "backlog"), alt.Y("middle:Q", title="Calls waiting"))


REPORT = MeasureReport(
    statements=describing("Tracing", Tracing, _describe),
    findings=_findings,
    run_caveats=_run_caveats,
    counts={
        REACH: {
            "Calls answered (by the uninfected)": ("calls_answered", "uninfected_calls"),
            "Tracer hours": ("tracer_hours",),
            "Backlog at the end": ("backlog",),
            "Days from positive to interview": ("call_delay",),
        }
    },
    figures={
        "backlog": Figure(
            "The tracers' backlog",
            "Calls on the list at the end of each day in the median run, those to be tried again included.",
            _backlog,
            9,
            _with_tracers,
            Selection(_with_tracers, _by_tracers, "one for each number of tracers"),
            needs="This chart needs a policy with tracers.",
        )
    },
    shows_growth=True,
    mapped={"backlog": "Backlog at the end"},
)
