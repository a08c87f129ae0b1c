"""A few plain sentences about one setting, computed from its runs."""

import math
from collections.abc import Iterator

import numpy as np

from outpace.errors import count_of, listed
from outpace.report.parts import AnalysisReport, benefits, measure_reports
from outpace.report.text.caveats import caveats_in, caveats_of
from outpace.report.text.outlook import best_chance, has_outlook, what_changes_the_choice
from outpace.report.text.present import misfit_warnings, present_findings
from outpace.report.text.unpriced import unpriced_beyond, unpriced_in
from outpace.report.text.wording import cost_or_saving, figure, percent
from outpace.report.view import PolicyView, SettingView
from outpace.results.intervals import mean_interval
from outpace.results.summary import risk_column

FEW_RUNS = 30  # below this, the skew of outbreak sizes makes t intervals too narrow
_CLOSING = 0.03  # of what a policy has averted


def findings(view: SettingView) -> list[str]:
    sentences = [*misfit_warnings(view), *present_findings(view), _baseline(view), *_cut_short(view)]
    if has_outlook(view) and not view.only_observes:
        sentences += best_chance(view.acting.whole)
    if has_outlook(view):
        sentences += what_changes_the_choice(view if view.only_observes else view.acting.whole)
    if view.runs > 1:
        sentences += _comparison(view.acting.whole) if view.baseline.is_whole else []
    sentences += [*caveats_in(view), *unpriced_in(view), *doubts_in(view)]
    for report in measure_reports().values():
        sentences += report.findings(view)
    if view.runs == 1:
        sentences.append("One run is too few to tell policies apart, or to give any interval.")
    elif view.runs < FEW_RUNS:
        sentences.append(f"With only {view.runs} runs the intervals are rough; use {FEW_RUNS} or more to decide.")
    return sentences


def doubts_in(view: SettingView) -> list[str]:
    return [doubt for report in measure_reports().values() for doubt in report.doubts(view)]


def findings_after(analysis: AnalysisReport | None, view: SettingView) -> list[str]:
    """Without the warnings that the analysis has given already."""
    return [sentence for sentence in findings(view) if not analysis or sentence not in analysis.sentences]


def _comparison(view: SettingView) -> list[str]:
    sentences: list[str] = []
    others = sorted(view.policies[1:], key=lambda policy: policy.summary["infections"])
    helpful = [policy for policy in others if policy.averts]
    if helpful:
        sentences += [_best(view, helpful[0], alone=len(others) == 1), *_best_value(view, helpful)]
    if view.thresholds:
        sentences.append(_risk(view, helpful[:1]))
    if harmful := [policy for policy in others if policy.harms]:
        sentences.append(f"There are more infections under {_names(harmful)} than under the baseline.")
    return [*sentences, *_left_unclear(view, others, helpful), *postponed(view, helpful)]


def _names(policies: list[PolicyView]) -> str:
    return listed([f'"{policy.label}"' for policy in policies])


def _cut_short(view: SettingView) -> Iterator[str]:
    if cut := [policy for policy in view.policies if not policy.is_whole]:
        yield (
            f"Runs under {_names(cut)} reached population.stop_at and were cut short, so "
            f"{'these have' if len(cut) > 1 else 'it has'} no means and nothing is compared with "
            f"{'them' if len(cut) > 1 else 'it'}. Raise that limit, or lower `days`."
        )


def _baseline(view: SettingView) -> str:
    baseline, days = view.baseline, days_counted(view)
    if not baseline.is_whole:
        least = figure(baseline.summary["infections_at_least"])
        return f"Under the baseline, the mean is at least {least} infections in {days}."
    people = baseline.case.derived.people
    who = f"{count_of(people, 'person', 'people')} have" if people else "there are"
    opening = f"Under the baseline, {who} {figure(baseline.summary['infections'])} infections in {days}"
    if view.runs == 1:
        return f"{opening}."
    low, high = np.quantile(baseline.infections, [0.05, 0.95], method="nearest")
    return f"{opening} on average; nine runs in ten have {figure(low)} to {figure(high)}."


def days_counted(view: SettingView) -> str:
    observed, days = view.baseline.outcome.manifest.scenario.observed, view.baseline.case.keys["days"]
    return f"the next {count_of(days - observed.today - 1, 'day')}" if observed else count_of(days, "day")


def _best(view: SettingView, best: PolicyView, *, alone: bool) -> str:
    mean, low, high = best.averted
    extra = best.summary["cost_change"]
    cost = f", and costs {best.money(abs(extra))} {'more' if extra > 0 else 'less'}" if extra else ""
    interval = "on average" if has_outlook(view) else f"(95% interval {figure(low)} to {figure(high)})"
    return (
        f'"{best.label}" averts{"" if alone else " the most:"} {figure(mean)} infections '
        f"{interval}, {percent(mean / view.baseline.summary['infections'])} "
        f"of the baseline's{cost}.{_doubt(view, best, of_cost=bool(cost))}"
    )


def _doubt(view: SettingView, policy: PolicyView, *, of_cost: bool = True) -> str:
    """So that no headline is read without it."""
    more = unpriced_beyond(policy, view.baseline) if of_cost else []
    left_out = f" That leaves out {listed([each.words for each in more])}." if more else ""
    return left_out + (" See the warning about it." if caveats_of(policy) else "")


def _best_value(view: SettingView, helpful: list[PolicyView]) -> Iterator[str]:
    if not any(policy.summary["cost_change"] for policy in helpful):
        return
    if saving := [policy for policy in helpful if (policy.summary["cost_change_high"] or 0) < 0]:
        cheapest = min(saving, key=lambda policy: policy.summary["cost"])
        yield (
            f'"{cheapest.label}" averts infections and saves the most money: '
            f"{cheapest.money(-cheapest.summary['cost_change'])} against the baseline.{_doubt(view, cheapest)}"
        )
        return
    best = min(helpful, key=lambda policy: policy.summary["cost_per_infection_averted"] or 0)
    if best.summary["cost_per_infection_averted"] is None:
        return
    price = cost_or_saving(best.estimate("cost_per_infection_averted"), best.case.spec.currency)
    interval = price.interval.replace("(", "(95% interval ", 1)
    if best.summary["cost_per_infection_averted"] < 0:
        yield f'For each infection averted, "{best.label}" {price.text} {interval}.{_doubt(view, best)}'
        return
    claim = "has the lowest cost per infection averted:" if len(helpful) > 1 else "costs, per infection averted,"
    yield f'"{best.label}" {claim} {price.text} {interval}.{_doubt(view, best)}'


def postponed(view: SettingView, helpful: list[PolicyView]) -> Iterator[str]:
    """A policy that slows an outbreak seems to avert what it only puts off until after the last day."""

    def is_catching_up(policy: PolicyView) -> bool:
        own, usual = (each.extract("last_week_infections") for each in (policy, view.baseline))
        mean, low, _ = mean_interval(own - usual)
        return bool(low > 0 and mean > _CLOSING * policy.averted[0])

    if late := list(filter(is_catching_up, helpful)):
        yield (
            f"In the last week there are more new infections under {_names(late)} than under the baseline, so some "
            "that count as averted are only put off. Try more `days`."
        )


def _risk(view: SettingView, best: list[PolicyView]) -> str:
    size = view.thresholds[-1]
    under = [f"{percent(view.baseline.summary[risk_column(size)])} of the runs under the baseline"]
    under += [f'{percent(policy.summary[risk_column(size)])} under "{policy.label}"' for policy in best]
    return f"There are more than {figure(size)} infections in {listed(under)}."


def _left_unclear(view: SettingView, others: list[PolicyView], helpful: list[PolicyView]) -> Iterator[str]:
    unclear = [policy for policy in others if not policy.averts and not policy.harms]
    if same := [policy for policy in unclear if np.array_equal(policy.infections, view.baseline.infections)]:
        yield f"Under {_names(same)}, every run has the same infections as under the baseline."
    if unclear := [policy for policy in unclear if policy not in same]:
        what = "any infections are" if any(name in view.baseline.summary for name in benefits()) else "anything is"
        yield (
            f"The runs do not show that {what} averted by {_names(unclear)}: "
            f"{view.runs:,} runs are too few to tell, or the effect is too small."
        )
    if not helpful:
        return
    best, widths = helpful[0], {}
    for rival in helpful[1:]:
        mean, low, high = mean_interval(rival.infections - best.infections)
        if low <= 0 < high:
            widths[rival] = (high - mean) / mean if mean else math.inf
    if widths:
        # Twice the runs at which the interval would just exclude zero gives about an 80% chance that it does.
        needed = 2 * view.runs * min(widths.values()) ** 2
        advice = f" Try about {float(f'{needed:.1g}'):,.0f} runs." if needed < 1e5 else " They differ little."
        yield f'{view.runs:,} runs are too few to tell "{best.label}" from {_names(list(widths))}.{advice}'
