"""Variants and their detection, as sentences and tables."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from outpace.errors import count_of
from outpace.report.text_table import Cell, TextTable, with_interval
from outpace.report.view import MOST_GROUPS, PolicyView, SettingView
from outpace.report.wording import figure, given_percent, money, percent

NOT_REACHED = "not reached"
_MOST_COLUMNS = 4


def surveillance_findings(view: SettingView) -> Iterator[str]:
    for variant in view.variants:
        yield _arrival(view, variant)
        if policies := view.fastest_first(variant):
            yield from _speed(view, variant, policies)
            yield from _elbow(view, variant)
            yield from _evenness(view, variant, policies[0])
    shares = [share for policy in view.watchers if policy.summary["pcr_candidates"] and (share := pcr_share(policy))]
    if shares:
        span = " to ".join(dict.fromkeys(map(_fine_percent, (min(shares), max(shares)))))
        yield f"PCR positives without symptoms are {span} of the candidates for sequencing."


def pcr_share(policy: PolicyView) -> float | None:
    candidates = policy.summary["pcr_candidates"] + policy.summary["symptomatic_candidates"]
    return policy.summary["pcr_candidates"] / candidates if candidates else None


def _fine_percent(share: float) -> str:
    return f"{share:.1%}" if 0.01 <= share < 0.1 else percent(share)


def _days(days: float | None) -> str:
    return NOT_REACHED if days is None else figure(days)


def _arrival(view: SettingView, variant: str) -> str:
    policy = next(policy for policy in view.policies if variant in policy.strains)
    row, day = policy.strains[variant], policy.case.derived.variants[variant]
    if not row["infections"]:
        return f'Nobody catches the variant "{variant}".'
    dies = f" It dies out in {percent(row['died_out'])} of the runs." * bool(row["died_out"])
    under = "" if policy.is_baseline else f' under "{policy.label}"'
    return (
        f'The variant "{variant}" arrives on day {day} and causes {figure(row["infections"])} infections{under}, '
        f"{percent(row['reinfections'] / row['infections'])} of them reinfections.{dies}"
    )


def _speed(view: SettingView, variant: str, policies: list[PolicyView]) -> Iterator[str]:
    fastest, slowest = (policy.strains[variant] for policy in (policies[0], policies[-1]))
    goal, several = f'a {given_percent(view.goal.chance)} chance of having found "{variant}"', len(policies) > 1
    if fastest["t_alpha_median"] is None:
        yield f"In the median run, {'no policy ever' if several else 'sequencing never'} reaches {goal}."
    else:
        yield (
            f'"{policies[0].label}" {"is the first to reach" if several else "reaches"} {goal}: '
            f"{count_of(int(fastest['t_alpha_median']), 'day')} after it arrives, in the median run."
        )
        if slowest["t_alpha_median"] != fastest["t_alpha_median"]:
            days = slowest["t_alpha_median"]
            outcome = "never does" if days is None else f"takes {count_of(int(days), 'day')}"
            yield f'The slowest, "{policies[-1].label}", {outcome}.'
    if fastest["not_reached"]:
        missed, died = (round(fastest[name] * view.runs) for name in ("not_reached", "died_out_first"))
        yield (
            f'Under "{policies[0].label}" that chance is not reached in {missed:,} of {count_of(view.runs, "run")}; '
            f"the variant dies out in {died:,} of those."
        )


def _elbow(view: SettingView, variant: str) -> Iterator[str]:
    for name, curve in view.budget_curves(variant):
        points = [(policy.per_day, policy.strains[variant]) for policy in curve]
        points = [(budget, row) for budget, row in points if row["t_alpha_median"] is not None]
        for budget, row in points:
            if row["elbow"]:
                (least, first), (most, last) = points[0], points[-1]
                yield (
                    f'Under "{name}" the elbow is at {count_of(budget, "sequence")} a day: going there from '
                    f"{least:,} saves {count_of(int(first['t_alpha_median'] - row['t_alpha_median']), 'day')}, and "
                    f"going on to {most:,} saves {int(max(0, row['t_alpha_median'] - last['t_alpha_median']))} more."
                )
                return


def _evenness(view: SettingView, variant: str, policy: PolicyView) -> Iterator[str]:
    for column in view.by:
        groups = policy.detection_by(column, variant).sort("p_detected", maintain_order=True)
        if groups["disparity"][0]:
            low, high = (f"{percent(groups['p_detected'][end])} ({groups['group'][end]})" for end in (0, -1))
            yield (
                f'By {column.replace("_", " ")}, the chance that "{policy.label}" finds it in a group '
                f"{view.deadline} runs from {low} to {high}."
            )


def surveillance_tables(view: SettingView) -> Iterator[TextTable]:
    if view.variants:
        yield _strain_table(view)
    for variant in view.variants:
        if view.fastest_first(variant):
            yield _detection_table(view, variant)
    if view.watchers:
        yield _effort_table(view)
    for variant in view.variants:
        if view.fastest_first(variant):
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
        for name, row in policy.strains.items()
    ]
    return TextTable("By strain", ["Policy", "Strain", "Infections (95% interval)", "Reinfections", "Dies out"], rows)


def _detection_table(view: SettingView, variant: str) -> TextTable:
    def cells(policy: PolicyView, row: dict[str, Any]) -> Iterator[Cell]:
        yield Cell(policy.label + ", the elbow" * bool(row["elbow"]))
        quartiles = f"({_days(row['t_alpha_q1'])} to {_days(row['t_alpha_q3'])})"
        yield Cell(_days(row["t_alpha_median"]), quartiles * (view.runs > 1 and row["t_alpha_q1"] is not None))
        yield Cell(percent(row["not_reached"]), f"({percent(row['died_out_first'])})" * bool(row["not_reached"]))
        yield with_interval((row["p_detected"], row["p_detected_low"], row["p_detected_high"]), percent)
        yield Cell(figure(row["infections_at_detection_median"]))
        yield from (Cell(percent(policy.detection_by(column, variant)["disparity"][0])) for column in view.by)

    headers = [
        "Policy",
        f"Days to a {given_percent(view.goal.chance)} chance (quartiles)",
        "Never reached (variant died out)",
        f"Found {view.deadline} (95% interval)",
        "Its infections when found",
        *(f"Gap by {column.replace('_', ' ')}" for column in view.by),
    ]
    rows = [list(cells(policy, policy.strains[variant])) for policy in view.watchers if variant in policy.strains]
    return TextTable(f'Finding "{variant}"', headers, rows)


def _effort_table(view: SettingView) -> TextTable:
    rows = [
        [
            Cell(policy.label),
            *(Cell(figure(policy.summary[name])) for name in ("tests", "sequences")),
            Cell("n/a" if (share := pcr_share(policy)) is None else _fine_percent(share)),
            Cell(money(policy.summary["cost"])),
        ]
        for policy in view.watchers
    ]
    return TextTable("What sequencing takes", ["Policy", "Tests", "Sequences", "Candidates from PCR", "Cost"], rows)


def _group_table(view: SettingView, variant: str, column: str) -> TextTable:
    def cell(row: dict[str, Any] | None) -> Cell:
        if row is None:
            return Cell("")
        share, prevalence = row["share_of_sequences"], row["prevalence_at_detection"]
        per_10_000 = figure(None if prevalence is None else 1e4 * prevalence)
        return Cell(percent(row["p_detected"]), f"({'n/a' if share is None else percent(share)}; {per_10_000})")

    policies = view.representatives(variant, _MOST_COLUMNS)
    frames = [policy.detection_by(column, variant) for policy in policies]
    by_group = [frame.rows_by_key("group", named=True, unique=True) for frame in frames]
    largest = frames[0].filter(pl.col("people").rank("ordinal", descending=True) <= MOST_GROUPS)
    rows = [
        [Cell(group), Cell(percent(share)), *(cell(own.get(group)) for own in by_group)]
        for group, share in largest.select("group", "share_of_people").rows()
    ]
    words, cut = column.replace("_", " "), f", in the {MOST_GROUPS} largest groups" * (frames[0].height > MOST_GROUPS)
    title = (
        f'Chance of finding "{variant}" {view.deadline}, by {words}{cut} '
        "(share of the sequences; infectious with it per 10,000 when it is first found anywhere)"
    )
    return TextTable(title, [words.capitalize(), "People", *(policy.label for policy in policies)], rows)
