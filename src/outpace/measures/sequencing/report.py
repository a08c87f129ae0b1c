"""Variants and their detection, as sentences and tables."""

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any

import polars as pl

from outpace.errors import count_of, listed
from outpace.measures.sequencing.charts import FIGURES
from outpace.measures.sequencing.keys import Sequencing
from outpace.measures.sequencing.results import variant_group_summaries
from outpace.measures.sequencing.views import (
    budget_curves,
    budget_of,
    by_strain,
    deadline,
    detection_by,
    detection_goal,
    fastest_first,
    pcr_share,
    representatives,
    strains_of,
    variants_in,
)
from outpace.report.parts import Caveat, MeasureReport, describing
from outpace.report.text.goals import shown_as
from outpace.report.text.wording import (
    Cell,
    TextTable,
    duration,
    estimate_cell,
    figure,
    given_percent,
    money,
    nonnegative_cell,
    percent,
    with_interval,
)
from outpace.report.view import MOST_GROUPS, PolicyView, SettingView
from outpace.results.goal import Goal, estimate
from outpace.results.manifest import GoalRecord
from outpace.results.outcome import Outcome
from outpace.scenario.fields import WEEKDAYS

NOT_REACHED = "not reached"
_MOST_COLUMNS = 4
_MOST_SEARCH_GROUPS = 30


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
        span = " to ".join(dict.fromkeys(map(_fine_percent, (min(shares), max(shares)))))
        yield f"PCR positives without symptoms are {span} of the candidates for sequencing."


def _fine_percent(share: float) -> str:
    return f"{share:.1%}" if 0.01 <= share < 0.1 else percent(share)


def _days(days: float | None) -> str:
    return NOT_REACHED if days is None else figure(days)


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
    arrived = by_strain(policy, "infections")[variant][:, day].mean()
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
    chance = pl.col("p_found_today")
    first_finds = (
        policy.outcome.rows_of("variant_daily", policy.position)
        .filter(chance > 0)
        .group_by("run", "variant")
        .agg(chance.first())
    )["p_found_today"]
    return bool(2 * (first_finds < 1).sum() >= len(first_finds))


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


def _tables(view: SettingView) -> Iterator[TextTable]:
    if variants_in(view):
        yield _strain_table(view)
    for variant in variants_in(view):
        if fastest_first(view, variant):
            yield _detection_table(view, variant)
    if view.watchers:
        yield _effort_table(view)
    for variant in variants_in(view):
        if fastest_first(view, variant):
            yield from (_group_table(view, variant, column) for column in view.by)


def _strain_table(view: SettingView) -> TextTable:
    rows = [
        [
            Cell(policy.label),
            Cell(name),
            with_interval((row["infections"], row["infections_low"], row["infections_high"])),
            Cell(figure(row["reinfections"])),
            Cell(percent(row["died_out"])),
        ]
        for policy in view.acting.policies
        for name, row in strains_of(policy).items()
    ]
    return TextTable(
        "By strain", ["Policy", "Strain", "Infections (95% interval)", "Reinfections", "Gone by the end"], rows
    )


def _detection_table(view: SettingView, variant: str) -> TextTable:
    def cells(policy: PolicyView, row: dict[str, Any]) -> Iterator[Cell]:
        yield Cell(policy.label + ", the elbow" * bool(row["elbow"]))
        yield Cell("not found" if (days := row["days_to_detection_median"]) is None else figure(days))
        quartiles = f"({_days(row['t_alpha_q1'])} to {_days(row['t_alpha_q3'])})"
        yield Cell(_days(row["t_alpha_median"]), quartiles * (view.runs > 1 and row["t_alpha_q1"] is not None))
        yield Cell(percent(row["not_reached"]), f"({percent(row['died_out_first'])})" * bool(row["not_reached"]))
        yield with_interval((row["p_detected"], row["p_detected_low"], row["p_detected_high"]), percent)
        yield Cell(figure(row["infections_at_detection_median"]))
        yield from (Cell(percent(detection_by(policy, column, variant)["disparity"][0])) for column in view.by)

    headers = [
        "Policy",
        "Median days to the first find",
        f"Days to a {given_percent(detection_goal(view).chance)} chance (quartiles)",
        "Never reached (variant died out)",
        f"Found {deadline(view, variant)} (95% interval)",
        "Its infections, where found",
        *(f"Gap by {column.replace('_', ' ')}" for column in view.by),
    ]
    rows = [
        list(cells(policy, strains_of(policy)[variant])) for policy in view.watchers if variant in strains_of(policy)
    ]
    return TextTable(f'Finding "{variant}"', headers, rows)


def _effort_table(view: SettingView) -> TextTable:
    def cells(policy: PolicyView) -> Iterator[Cell]:
        tests, section = policy.summary["surveillance_tests"], policy.case.spec.section(Sequencing)
        assert section
        yield from (Cell(policy.label), Cell(figure(tests)), Cell(figure(policy.summary["sequences"])))
        yield Cell("n/a" if (share := pcr_share(policy)) is None else _fine_percent(share))
        yield Cell(
            money(policy.summary["sequencing_cost"] + tests * (section.pcr_price + policy.case.spec.price("sample")))
        )

    rows = [list(cells(policy)) for policy in view.watchers]
    return TextTable("What sequencing takes", ["Policy", "PCR tests", "Sequences", "Candidates from PCR", "Cost"], rows)


def _group_table(view: SettingView, variant: str, column: str) -> TextTable:
    def cell(row: dict[str, Any] | None) -> Cell:
        if row is None:
            return Cell("")
        share, prevalence = row["share_of_sequences"], row["prevalence_at_detection"]
        per_10_000 = figure(None if prevalence is None else 1e4 * prevalence)
        return Cell(percent(row["p_detected"]), f"({'n/a' if share is None else percent(share)}; {per_10_000})")

    policies = representatives(view, variant, _MOST_COLUMNS)
    frames = [detection_by(policy, column, variant) for policy in policies]
    by_group = [frame.rows_by_key("group", named=True, unique=True) for frame in frames]
    largest = frames[0].filter(pl.col("people").rank("ordinal", descending=True) <= MOST_GROUPS)
    rows = [
        [Cell(group), Cell(percent(share)), *(cell(own.get(group)) for own in by_group)]
        for group, share in largest.select("group", "share_of_people").rows()
    ]
    words, cut = column.replace("_", " "), f", in the {MOST_GROUPS} largest groups" * (frames[0].height > MOST_GROUPS)
    title = (
        f'Chance of finding "{variant}" {deadline(view, variant)}, by {words}{cut} '
        "(share of the sequences; infectious with it per 10,000 when it is first found anywhere)"
    )
    return TextTable(title, [words.capitalize(), "People", *(policy.label for policy in policies)], rows)


def _search_tables(outcome: Outcome, goal: GoalRecord, winner: int) -> Iterator[TextTable]:
    """How a search's winner and one other finalist do in each group."""
    cases, summaries = outcome.manifest.scenario.cases, outcome.once(variant_group_summaries)
    if not goal.by or winner not in summaries:
        return
    shown = [winner, *[position for position in summaries if position != winner][-1:]]
    frames = [summaries[position].filter(by=goal.by) for position in shown]
    frames = [frame.filter(variant=frame["variant"][0]).head(_MOST_SEARCH_GROUPS) for frame in frames]
    split, groups = cases[winner].keys["sequencing"].get("split", "size"), frames[0].to_dicts()
    shares = [split.get(row["group"], 0) / sum(split.values()) for row in groups] if isinstance(split, dict) else None
    cells = [
        [Cell(row["group"]), Cell(percent(row["share_of_people"]))]
        + ([Cell(given_percent(round(shares[at], 3)))] if shares else [])
        + [estimate_cell(frame.row(at, named=True), "p_detected", percent) for frame in frames]
        for at, row in enumerate(groups)
    ]
    chances = [f"Found there under {cases[position].policy_label}" for position in shown]
    yield TextTable("By group", [goal.by, "People", *["Budget"] * bool(shares), *chances], cells)


def _side_by_side(view: SettingView) -> Iterator[tuple[str, Callable[[PolicyView], Cell]]]:
    for variant in variants_in(view)[:1] if view.watchers else ():
        yield "Days until the variant is found", functools.partial(_finding, "days_unseen")
        yield f"Missed {deadline(view, variant)}", functools.partial(_finding, "chance_missed")


def _finding(name: str, policy: PolicyView) -> Cell:
    if not (policy.case.derived.replays and policy.case.derived.variants):
        return Cell("not looking")
    goal = Goal(GoalRecord(minimize=name, limits={}, outbreak_size=None, by=None))
    scores = goal.scores(policy.outcome.frames_of(policy.position), policy.case.spec)
    return nonnegative_cell(estimate(name, scores[name]), shown_as(name))


def _run_caveats(policy: PolicyView, _: PolicyView) -> Iterator[Caveat]:
    section = policy.case.spec.section(Sequencing)
    if section and section.a_week and not policy.summary["sequences"] and policy.summary["infections"]:
        yield Caveat("Nobody was sequenced: no case with symptoms or a positive PCR test fits those who can be picked.")


def _describe(section: Sequencing) -> Iterator[str]:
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
        yield f"A sequence costs {section.price:,.10g}, and a PCR test {section.pcr_price:,.10g}."


REPORT = MeasureReport(
    statements=describing("Sequencing", Sequencing, _describe),
    findings=_findings,
    run_caveats=_run_caveats,
    tables=_tables,
    figures=FIGURES,
    side_by_side=_side_by_side,
    search_tables=_search_tables,
    how_to_read=(
        "Sequencing is replayed on each outbreak. The share of replays that find a variant on a day is that day's "
        "chance, and the days to a given chance follow from those (Moon et al., Eq. 1). Runs that never get there "
        "count as the slowest. The gap is the difference between the highest and the lowest chance of finding the "
        "variant in a group."
    ),
)
