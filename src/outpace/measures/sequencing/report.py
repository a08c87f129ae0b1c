"""Variants and their detection, in sentences."""

import math
from collections.abc import Iterator

from outpace.errors import count_of, listed
from outpace.measures.sequencing.charts import FIGURES
from outpace.measures.sequencing.keys import Sequencing
from outpace.measures.sequencing.tables import fine_percent, search_tables, side_by_side, tables
from outpace.measures.sequencing.views import (
    budget_curves,
    budget_of,
    by_strain,
    deadline,
    detection_by,
    detection_goal,
    fastest_first,
    pcr_share,
    strains_of,
    variants_in,
)
from outpace.report.parts import Caveat, MeasureReport, describing
from outpace.report.text.wording import (
    duration,
    figure,
    given_percent,
    percent,
    price_text,
)
from outpace.report.view import PolicyView, SettingView
from outpace.scenario.fields import WEEKDAYS
from outpace.scenario.spec import Spec


def _findings(view: SettingView) -> Iterator[str]:
    for variant in variants_in(view):
        yield _arrival(view, variant)
        if policies := fastest_first(view, variant):
            yield from _speed(view, variant, policies)
            yield from _elbow(view, variant)
            yield from _evenness(view, variant, policies[0])
            yield from _time_by_group(view, variant, policies[0])
    shares = [share for policy in view.watchers if policy.summary["pcr_candidates"] and (share := pcr_share(policy))]
    if shares:
        span = " to ".join(dict.fromkeys(map(fine_percent, (min(shares), max(shares)))))
        yield f"PCR positives without symptoms are {span} of the candidates for sequencing."


def _arrival(view: SettingView, variant: str) -> str:
    policy = next(policy for policy in view.policies if variant in strains_of(policy))
    row, day = strains_of(policy)[variant], policy.case.derived.variants[variant]
    if not row["infections"]:
        return f'Nobody catches the variant "{variant}".'
    dies = f" It is gone by the last day in {percent(row['died_out'])} of the runs." * bool(row["died_out"])
    under, wanted = (
        "" if policy.is_baseline else f' under "{policy.label}"',
        policy.case.spec.variants[variant].infected,
    )
    arrived = by_strain(policy, "infections")[variant]["mean"][day]
    few = f" Only {figure(arrived)} of its {wanted:,} first cases find someone to infect." * bool(arrived < wanted)
    return (
        f'The variant "{variant}" arrives on day {day} and causes {figure(row["infections"])} infections{under}, '
        f"{percent(row['reinfections'] / row['infections'])} of them reinfections.{few}{dies}"
    )


def _speed(view: SettingView, variant: str, policies: list[PolicyView]) -> Iterator[str]:
    def finds(policy: PolicyView) -> str:
        days = strains_of(policy)[variant]["days_to_detection_median"]
        return (
            "in fewer than half of the replays" if days is None else f"after a median of {count_of(int(days), 'day')}"
        )

    def median(policy: PolicyView) -> float:
        days = strains_of(policy)[variant]["days_to_detection_median"]
        return math.inf if days is None else float(days)

    first, last = min(policies, key=median), max(reversed(policies), key=median)
    row = strains_of(first)[variant]
    tied = sum(finds(policy) == finds(first) for policy in policies) - 1
    if tied == len(policies) - 1:
        who = "Every policy" if tied else f'"{first.label}"'
        yield f'{who} finds "{variant}" {finds(first)}.'
    else:
        alike = f" ({count_of(tied, 'other')} with the same median)" * bool(tied)
        yield f'"{first.label}" finds "{variant}" soonest, {finds(first)}{alike}; "{last.label}" last, {finds(last)}.'
    goal = f"a {given_percent(detection_goal(view).chance)} chance of having found it"
    if row["t_alpha_median"] is not None and _replays_differ(first):
        yield f'In the median run, "{first.label}" reaches {goal} after {count_of(int(row["t_alpha_median"]), "day")}.'
    if row["not_reached"]:
        missed, died = (round(row[name] * view.runs) for name in ("not_reached", "died_out_first"))
        gone = f"; the variant dies out in {died:,} of those" if died else ", though the variant lasts to the end"
        yield f'"{first.label}" never reaches {goal} in {missed:,} of the {count_of(view.runs, "run")}{gone}.'
    if fixed := [f'"{policy.label}"' for policy in policies if not _replays_differ(policy)]:
        yield (
            f"The replays of {listed(fixed)} hardly differ, so the days to {goal} are just those to the first find. "
            "Compare policies by the days to the first find."
        )


def _replays_differ(policy: PolicyView) -> bool:
    """On the day of the first find, in at least half of the runs that have one."""
    return bool(2 * policy.extract("variants_found_in_some_replays").sum() >= policy.extract("variants_found").sum())


def _elbow(view: SettingView, variant: str) -> Iterator[str]:
    for name, curve in budget_curves(view, variant):
        points = [(budget_of(policy)[0], strains_of(policy)[variant]) for policy in curve]
        points = [(budget, row) for budget, row in points if row["t_alpha_median"] is not None]
        period = budget_of(curve[0])[1]
        for budget, row in points:
            if row["elbow"]:
                (least, first), (most, last) = points[0], points[-1]
                yield (
                    f'Under "{name}" the elbow is at {count_of(budget, "sequence")} a {period}: going there from '
                    f"{least:,} saves {count_of(int(first['t_alpha_median'] - row['t_alpha_median']), 'day')}, and "
                    f"going on to {most:,} saves {int(max(0, row['t_alpha_median'] - last['t_alpha_median']))}."
                )
                return


def _evenness(view: SettingView, variant: str, policy: PolicyView) -> Iterator[str]:
    for column in view.by:
        groups = detection_by(policy, column, variant).sort("p_detected", maintain_order=True)
        if groups["disparity"][0]:
            ends = (groups.filter(p_detected=groups["p_detected"][end]) for end in (0, -1))
            low, high = (f"{percent(end['p_detected'][0])} ({listed(end['group'].to_list(), 2)})" for end in ends)
            yield (
                f'By {column.replace("_", " ")}, the chance that "{policy.label}" finds it in a group '
                f"{deadline(view, variant)} runs from {low} to {high}."
            )


def _time_by_group(view: SettingView, variant: str, policy: PolicyView) -> Iterator[str]:
    for column in view.by if _replays_differ(policy) else ():
        groups = detection_by(policy, column, variant)
        if groups.height > 1 and "t_alpha_median" in groups.columns and groups["t_alpha_median"].count():
            reached = groups.drop_nulls("t_alpha_median").sort("t_alpha_median", maintain_order=True)
            ends = (reached.row(end, named=True) for end in (0, -1))
            span = " to ".join(
                dict.fromkeys(f"{count_of(int(end['t_alpha_median']), 'day')} ({end['group']})" for end in ends)
            )
            never = groups.height - reached.height
            others = f"; {never:,} of the {groups.height:,} groups never get{'s' * (never == 1)} there" * bool(never)
            yield (
                f'By {column.replace("_", " ")}, "{policy.label}" takes {span} in the median run to reach a '
                f"{given_percent(detection_goal(view).chance)} chance of a find within the group{others}."
            )


def _run_caveats(policy: PolicyView, _: PolicyView) -> Iterator[Caveat]:
    section = policy.case.spec.section(Sequencing)
    if section and section.a_week and not policy.summary["sequences"] and policy.summary["infections"]:
        yield Caveat("Nobody was sequenced: no case with symptoms or a positive PCR test fits those who can be picked.")


def _describe(section: Sequencing, spec: Spec) -> Iterator[str]:
    picks = {"random": "at random", "top": "from the top by {}", "top_quartile": "from the top quarter by {}"}
    sequenced, tested = (
        picks[each].format(section.centrality) for each in (section.strategy, section.strategy_for_pcr)
    )
    (number, period), tests = section.budget, count_of(section.pcr_per_day, "PCR test")
    sequences, replays = count_of(number, "sequence"), count_of(section.repeats, "replay")
    if period == "day" and sequenced == tested:
        yield f"Up to {sequences} and {tests} a day, picked {sequenced}; {replays}."
    else:
        yield f"Up to {sequences} a {period}, picked {sequenced}, and {tests} a day, picked {tested}; {replays}."
    if len(section.open_days) < len(WEEKDAYS):
        days = listed([WEEKDAYS[day].title() for day in section.open_days], len(WEEKDAYS))
        yield f"Samples wait for a batch on {days}, with {count_of(section.a_week, 'sequence')} a week in all."
    if section.among_for_pcr != section.among:
        yield f"Sequences are for {section.among}, and PCR tests for {section.among_for_pcr}."
    elif section.among.root:
        yield f"Both are for {section.among}."
    if section.history != "any":
        yield f"Only people with {'an' if section.history == 'ill_before' else 'no'} earlier illness are picked."
    if section.split_by:
        if isinstance(section.split, dict):
            how = "as " + listed([f"{name} {share:g}" for name, share in section.split.items()], 12)
        else:
            recent = f"by the known cases of the last {duration(section.positives_within)}"
            how = {"equal": "equally", "size": "by size", "positives": recent}[section.split]
        yield f"The budgets are split by {section.split_by}, {how}."
    if section.compliance < 1:
        yield f"{given_percent(section.compliance)} of those picked give a sample."
    if min(section.sensitivity, section.specificity) < 1:
        yield f"PCR sensitivity {given_percent(section.sensitivity)}, specificity {given_percent(section.specificity)}."
    if section.delay or section.failure:
        yield f"Sequences take {duration(section.delay)}, and {given_percent(section.failure)} fail."
    if section.isolate:
        yield "PCR positives and those found with a variant are told, and act as on any positive result."
    if section.price or section.pcr_price:
        sequence, test = (price_text(each, spec.currency) for each in (section.price, section.pcr_price))
        yield f"A sequence costs {sequence}, and a PCR test {test}."


REPORT = MeasureReport(
    statements=describing("Sequencing", Sequencing, _describe),
    findings=_findings,
    run_caveats=_run_caveats,
    tables=tables,
    figures=FIGURES,
    side_by_side=side_by_side,
    search_tables=search_tables,
    how_to_read=(
        "Sequencing is replayed on each outbreak. The share of replays that find a variant on a day is that day's "
        "chance, and the days to a given chance follow from those (Moon et al., Eq. 1). Runs that never get there "
        "count as the slowest. The gap is the difference between the highest and the lowest chance of finding the "
        "variant in a group."
    ),
)
