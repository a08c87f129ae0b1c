"""What the report says of many sites: their ranks, what each policy does across them, and the rows left out."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from outpace.errors import count_of, listed
from outpace.report.text.caveats import MARK, caveats_of
from outpace.report.text.findings import FEW_RUNS, doubts_in, postponed
from outpace.report.text.goals import goal_text
from outpace.report.text.unpriced import unpriced_of, with_keys
from outpace.report.text.wording import Cell, TextTable, estimate_cell, figure, percent, with_interval
from outpace.report.view import PolicyView, SettingView, setting_views
from outpace.results.intervals import mean_interval
from outpace.results.outcome import Outcome
from outpace.results.outlook import goal_of, scores_by_case
from outpace.results.ranking import BASELINE_AT, BEST_AT, ranking
from outpace.results.summary import risk_column

_MOST_WARNINGS = 12
_LIKELY = 0.5
_WITHOUT_A_GOAL = (
    "The best policy has the fewest infections whatever it costs, or is a cheaper one that these runs cannot tell from "
    'that. It is "unclear" where none is shown to avert any.'
)


class SitesView:
    def __init__(self, outcome: Outcome) -> None:
        self.outcome, self.rows = outcome, outcome.once(ranking).to_dicts()
        by_baseline = {view.baseline.position: view for view in setting_views(outcome)}
        self.ranked: list[SettingView] = [by_baseline[row[BASELINE_AT]] for row in self.rows]
        # Means across sites need every policy's at each.
        self.whole = [view for view in self.ranked if len(view.whole.policies) == len(view.policies)]
        self.thresholds, self.runs = outcome.manifest.scenario.thresholds, outcome.manifest.runs

    def findings(self) -> list[str]:
        return [
            *self._leaders(),
            *self._effects(),
            *self._held_back(),
            *self._skipped(),
            *self._warnings(),
            *self._limits(),
        ]

    def ranking_table(self, most: int | None = None) -> TextTable:
        first, risks = self.ranked[0], [risk_column(size) for size in self.thresholds]
        has_vaccinated, compares = any(row["vaccinated"] for row in self.rows), len(first.acting.policies) > 1
        headers = ["Site", "People", *["Vaccinated"] * has_vaccinated, "Infections (95% interval)"]
        headers += [f"Chance of more than {figure(size)}" for size in self.thresholds]
        headers += ["Best policy", "It averts (95% interval)"] * compares
        rows = [
            [
                Cell(f"{row['rank']}. {row['site']}" + f" {MARK}" * any(map(caveats_of, view.policies))),
                Cell(figure(row["people"])),
                *[Cell(percent(row["vaccinated"] / row["people"]) if row["people"] else "n/a")] * has_vaccinated,
                estimate_cell(row, "infections", figure),
                *(Cell("n/a" if row[name] is None else percent(row[name])) for name in risks),
                *_best_cells(row, view) * compares,
            ]
            for row, view in zip(self.rows[:most], self.ranked, strict=False)
        ]
        notes = [f"{MARK} A warning applies to this site."] * any(row[0].text.endswith(MARK) for row in rows)
        if compares:
            notes.append(self._goal() or _WITHOUT_A_GOAL)
        which = f"The first {len(rows):,} of {len(self.rows):,} sites" if len(rows) < len(self.rows) else "The sites"
        return TextTable(f"{which}, by their mean infections under the baseline", headers, rows, notes)

    def policy_tables(self) -> list[TextTable]:
        if not self.whole or len(self.whole[0].policies) == 1:
            return []
        rows, money = [], self.whole[0].baseline.money
        for place, policy in enumerate(self.whole[0].policies):
            averted = with_interval(self._averted(place)) if place else Cell("")
            means = [self._mean(place, name) for name in ("infections", "days_lost", "cost")]
            cells = (Cell(figure(means[0])), averted, Cell(figure(means[1])), Cell(money(means[2])))
            rows.append([Cell(policy.label), *cells])
        headers = ["Policy", "Infections", "Averted (95% interval)", "Days lost", "Cost"]
        return [TextTable(f"Each policy at the average of {count_of(len(self.whole), 'site')}", headers, rows)]

    def skipped_tables(self) -> list[TextTable]:
        rows = [[Cell(name or "(no name)"), Cell(str(line)), Cell(why)] for line, name, why in self._skipped_rows]
        return [TextTable("Rows that were skipped", ["Site", "Line", "Why"], rows)] if rows else []

    @property
    def _skipped_rows(self) -> list[tuple[int, str, str]]:
        return sites.skipped if (sites := self.outcome.manifest.scenario.sites) else []

    def _mean(self, place: int, name: str) -> float:
        return float(np.mean([view.policies[place].summary[name] for view in self.whole]))

    def _averted(self, place: int) -> tuple[float, float | None, float | None]:
        """Runs of one number share their draws at all sites, so they are the unit."""
        by_run = sum(view.baseline.infections - view.policies[place].infections for view in self._in_stored_order)
        mean, low, high = map(float, mean_interval(np.asarray(by_run) / len(self.whole)))
        return (mean, low, high) if self.runs > 1 else (mean, None, None)

    @property
    def _in_stored_order(self) -> list[SettingView]:
        return sorted(self.whole, key=lambda view: view.baseline.position)

    def _leaders(self) -> Iterator[str]:
        known, days = (
            [row for row in self.rows if row["infections"] is not None],
            self.ranked[0].baseline.case.keys["days"],
        )
        if len(known) < len(self.rows):
            cut = count_of(len(self.rows) - len(known), "site")
            yield f"At {cut}, runs reached population.stop_at, so there are no means."
        if not (total := sum(row["infections"] for row in known)):
            yield "No site has any infections under the baseline." if known else "Raise that limit, or lower `days`."
            return
        same_days = all(view.baseline.case.keys["days"] == days for view in self.ranked)
        leaders = [f"{row['site']} ({figure(row['infections'])})" for row in known[:3]]
        middle = float(np.median([row["infections"] for row in known]))
        yield (
            f"Of {len(self.rows):,} sites, those with the most infections{f' in {days:,} days' * same_days} under the "
            f"baseline, on average, are {listed(leaders)}. The middle site has {figure(middle)}."
        )
        half = int(np.searchsorted(np.cumsum([row["infections"] for row in known]), total / 2)) + 1
        if 3 * half <= len(known):
            first = f"first {half:,} sites have" if half > 1 else "first site has"
            yield f"The {first} half or more of all the sites' infections."
        for size in self.thresholds[:2]:
            likely = sum((row[risk_column(size)] or 0) > _LIKELY for row in self.rows)
            where = count_of(likely, "site") if likely else "no site"
            yield f"The chance of more than {figure(size)} infections is over a half at {where}."

    def _effects(self) -> Iterator[str]:
        if not self.whole or self.runs == 1 or len(policies := self.whole[0].acting.policies) == 1:
            return
        places = [policy.position - policies[0].position for policy in policies[1:]]
        place = min(places, key=lambda place: self._mean(place, "infections"))
        mean, low, high = self._averted(place)
        if not low or low <= 0:
            yield "No policy is shown to avert infections across the sites."
            return
        policy, cost = self.whole[0].policies[place], self._mean(place, "cost_change")
        money = f", and {'costs' if cost > 0 else 'saves'} {policy.money(abs(cost))}{' more' * (cost > 0)}" * bool(cost)
        helped = sum(view.policies[place].averts for view in self.whole)
        yield (
            f'"{policy.label}" averts the most: {figure(mean)} infections at the average site (95% interval '
            f"{figure(low)} to {figure(high)}){money}. It is shown to avert some at {count_of(helped, 'site')}."
        )

    def _goal(self) -> str:
        if not (goal := self.outcome.manifest.scenario.goal):
            return ""
        return f"The best policy at a site is the one with {goal_text(goal)}."

    def _held_back(self) -> Iterator[str]:
        if held := [row["site"] for row, view in zip(self.rows, self.ranked, strict=True) if _is_held_back(row, view)]:
            yield f"{self._goal()} That rules out a policy which averts more at {listed(held)}."

    def _skipped(self) -> Iterator[str]:
        if rows := self._skipped_rows:
            names = listed([f"{name or 'one without a name'} (line {line})" for line, name, _ in rows])
            yield f"Warning: The ranks leave out {count_of(len(rows), 'row')} that could not be used: {names}."

    def _warnings(self) -> Iterator[str]:
        """Each once, with the sites that it is about."""
        about: dict[str, dict[str, None]] = defaultdict(dict)
        for view in self._in_stored_order:
            for text in _warnings_at(view):
                about[text][view.label] = None
        for text, sites in sorted(about.items(), key=lambda each: -len(each[1]))[:_MOST_WARNINGS]:
            some = f"{len(sites):,} sites, such as {next(iter(sites))}" if len(sites) > 3 else listed(list(sites))
            yield f"Warning about {'every site' if len(sites) == len(self.rows) else some}: {text}"
        if len(about) > _MOST_WARNINGS:
            yield "There are further warnings, each of which is in its site's own report."
        if things := dict.fromkeys(each for view in self.whole for own in view.policies for each in unpriced_of(own)):
            yield f"The costs leave out what has no price: {with_keys(things)}."

    def _limits(self) -> Iterator[str]:
        yield (
            "Each site is simulated alone, with the scenario's cases from outside. The ranks say what would follow "
            "there, not where infection is likely to arrive. Sites whose intervals overlap could change places."
        )
        if self.runs < FEW_RUNS:
            yield f"With only {count_of(self.runs, 'run')} the ranks are rough; use {FEW_RUNS} or more to decide."


def _best_cells(row: dict[str, Any], view: SettingView) -> list[Cell]:
    if row["infections"] is None:
        return [Cell("n/a"), Cell("")]
    if row[BEST_AT] is None:
        return [
            Cell("none is within the limits" if view.baseline.outcome.manifest.scenario.goal else "unclear"),
            Cell(""),
        ]
    averted = Cell("") if row[BEST_AT] == row[BASELINE_AT] else estimate_cell(row, "averted", figure)
    return [Cell(row["best_policy"], "(one over a limit averts more)" * _is_held_back(row, view)), averted]


def _is_held_back(row: dict[str, Any], view: SettingView) -> bool:
    """Whether a policy that the goal rules out averts more than the best."""
    if row[BEST_AT] is None or not view.baseline.outcome.manifest.scenario.goal:
        return False
    goal, scores = goal_of(view.baseline.outcome), view.baseline.outcome.once(scores_by_case)
    return any(
        policy.averts and policy.averted[0] > row["averted"] and goal.over_limits(scores[policy.position]) > 0
        for policy in view.policies
    )


def _warnings_at(view: SettingView) -> Iterator[str]:
    about: dict[str, list[PolicyView]] = defaultdict(list)
    for policy in view.policies:
        for caveat in caveats_of(policy):
            about[caveat.text].append(policy)
        if policy.case.derived.vaccinated < view.baseline.case.derived.vaccinated:
            about["It starts with fewer people vaccinated than the site has."].append(policy)
    for text, policies in about.items():
        if len(policies) < len(view.policies) and all(
            each.case.derived.fewer_starting_cases == 0 for each in (view.baseline, *policies)
        ):
            continue  # such as that a response was never set off
        yield text if len(policies) == len(view.policies) else f"Under {_names(policies)}: {text}"
    yield from (doubt.removeprefix("Warning: ") for doubt in doubts_in(view))
    if view.runs > 1:
        yield from postponed(view, [policy for policy in view.acting.policies[1:] if policy.averts])


def _names(policies: Sequence[PolicyView]) -> str:
    return listed([f'"{policy.label}"' for policy in policies])
