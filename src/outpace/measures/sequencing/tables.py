"""Variants and their detection, as tables."""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import polars as pl

from outpace.measures.sequencing.keys import Sequencing
from outpace.measures.sequencing.results import variant_group_summaries
from outpace.measures.sequencing.views import (
    deadline,
    detection_by,
    detection_goal,
    fastest_first,
    pcr_share,
    representatives,
    strains_of,
    variants_in,
)
from outpace.report.text.goals import shown_as
from outpace.report.text.wording import (
    Cell,
    TextTable,
    estimate_cell,
    figure,
    given_percent,
    nonnegative_cell,
    percent,
    with_interval,
)
from outpace.report.view import MOST_GROUPS, PolicyView, SettingView
from outpace.results.goal import Goal, estimate
from outpace.results.manifest import GoalRecord
from outpace.results.outcome import Outcome

NOT_REACHED = "not reached"
_MOST_COLUMNS = 4
_MOST_SEARCH_GROUPS = 30


def fine_percent(share: float) -> str:
    return f"{share:.1%}" if 0.01 <= share < 0.1 else percent(share)


def _days(days: float | None) -> str:
    return NOT_REACHED if days is None else figure(days)


def tables(view: SettingView) -> Iterator[TextTable]:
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
        yield Cell("n/a" if (share := pcr_share(policy)) is None else fine_percent(share))
        yield Cell(
            policy.money(
                policy.summary["sequencing_cost"] + tests * (section.pcr_price + policy.case.spec.price("sample"))
            )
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


def search_tables(outcome: Outcome, goal: GoalRecord, winner: int) -> Iterator[TextTable]:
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


def side_by_side(view: SettingView) -> Iterator[tuple[str, Callable[[PolicyView], Cell]]]:
    for variant in variants_in(view)[:1] if view.watchers else ():
        yield "Days until the variant is found", functools.partial(_finding, "days_unseen")
        yield f"Missed {deadline(view, variant)}", functools.partial(_finding, "chance_missed")


def _finding(name: str, policy: PolicyView) -> Cell:
    if not (policy.case.derived.replays and policy.case.derived.variants):
        return Cell("not looking")
    goal = Goal(GoalRecord(minimize=name, limits={}, outbreak_size=None, by=None))
    scores = goal.scores(policy.outcome.frames_of(policy.position, goal.columns), policy.case.spec)
    return nonnegative_cell(estimate(name, scores[name]), shown_as(name, goal.record))
