"""The comparison as tables."""

import itertools
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from outpace.errors import count_of
from outpace.report.parts import COUNT_TABLES, benefits, measure_reports
from outpace.report.text import caveats, unpriced
from outpace.report.text.findings import days_counted
from outpace.report.text.outlook import has_outlook, outlook_columns, outlook_notes
from outpace.report.text.present import present_table
from outpace.report.text.wording import Cell, TextTable, cost_or_saving, figure, percent, with_interval
from outpace.report.view import MOST_GROUPS, PolicyView, SettingView, setting_views
from outpace.results.columns import own_columns
from outpace.results.outcome import Outcome
from outpace.results.summary import frontier, risk_column
from outpace.scenario.objectives import SPENDING

_MOST_COLUMNS = 7


def tables_for(view: SettingView) -> list[TextTable]:
    acting, of_measures = view.acting, [each for report in measure_reports().values() for each in report.tables(view)]
    # Where policies only watch, what they find is the question, and infections by group are left to the files.
    if view.only_observes:
        return [*of_measures, *_risks(acting)]
    return [
        *present_table(view),
        *outlook_tables(view),
        *_comparison(acting),
        *_count_tables(acting),
        *_risks(acting),
        *(_group_table(acting, column) for column in view.by),
        *of_measures,
    ]


def outlook_tables(view: SettingView) -> Iterator[TextTable]:
    if not has_outlook(view):
        return
    view, when = view.acting.whole, f" in {days_counted(view)}"
    columns = outlook_columns(view)
    if cost := columns.get("Cost"):
        columns["Cost"] = lambda policy: marked_cost(policy, cost(policy))
    table = with_marks(
        policy_table(f"What may happen{when}: the middle run (and nine runs in ten)", view, columns), view
    )
    yield replace(table, notes=[*outlook_notes(view), *table.notes])


def _comparison(view: SettingView) -> list[TextTable]:
    outcomes: dict[str, Callable[[PolicyView], Cell]] = {
        "Infections": lambda policy: Cell(figure(policy.summary["infections"])),
        "Averted (95% interval)": _averted,
        "Days lost": lambda policy: Cell(figure(float(policy.days_lost.mean()))),
        "False isolations": lambda policy: Cell(figure(policy.summary["false_isolations"])),
        "Tests": lambda policy: Cell(figure(policy.summary["tests"])),
        "Cost": lambda policy: marked_cost(policy, Cell(policy.money(policy.summary["cost"]))),
    }
    tables = [with_marks(policy_table("Means over the runs", view, outcomes, _cut_short), view)]
    if view.has_costs:
        value: dict[str, Callable[[PolicyView], Cell]] = {
            "Days isolated": lambda policy: Cell(figure(policy.summary["isolation_days"]))
        }
        if all(policy.case.derived.people for policy in view.policies):
            value["Cost per person per day"] = lambda policy: marked_cost(
                policy, Cell(policy.money(policy.summary["cost_per_person_day"]))
            )
        if len(view.policies) > 1 and view.baseline.is_whole:
            value |= {
                "Cost per infection averted (95% interval)": _price,
                "Standing": _standing,
            }
        tables.append(replace(with_marks(policy_table("Value for money", view.whole, value), view.whole), notes=()))
    return tables


def marked_cost(policy: PolicyView, cost: Cell) -> Cell:
    return replace(cost, text=f"{cost.text} {unpriced.MARK}") if unpriced.unpriced_of(policy) else cost


def with_marks(table: TextTable, view: SettingView) -> TextTable:
    """For a table with a row for each policy: marks those that have a warning, and explains all marks below it."""
    rows = [
        [Cell(f"{first.text} {caveats.MARK}") if caveats.caveats_of(policy) else first, *rest]
        for (first, *rest), policy in zip(table.rows, view.policies, strict=True)
    ]
    warned = [f"{caveats.MARK} Read the warning about this policy before you use its figures."] * (rows != table.rows)
    return replace(table, rows=rows, notes=[*warned, *unpriced.unpriced_note(view)])


def _risks(view: SettingView) -> list[TextTable]:
    risks = {f"More than {figure(size)}": _risk(size) for size in view.thresholds}
    return [policy_table("Chance of a larger outbreak, in infections (95% interval)", view, risks)] if risks else []


def _group_table(view: SettingView, column: str) -> TextTable:
    policies, count = view.leading(_MOST_COLUMNS), view.baseline.case.derived.groups[column]
    rates = [dict(policy.infections_per_100(column, sys.maxsize).select("group", "mean").rows()) for policy in policies]
    rows = [
        [Cell(group), Cell(f"{people:,}"), *(Cell(figure(rate[group]) if group in rate else "") for rate in rates)]
        for group, people, *_ in view.baseline.infections_per_100(column, MOST_GROUPS).rows()
    ]
    words = column.replace("_", " ")
    cuts = [f"the {MOST_GROUPS} largest of {count:,} groups"] * (count > MOST_GROUPS)
    cuts += [f"{len(policies)} of {len(view.policies)} policies"] * (len(policies) < len(view.policies))
    title = f"Infections per 100 people, by {words}" + f" ({'; '.join(cuts)})" * bool(cuts)
    return TextTable(title, [words.capitalize(), "People", *(policy.label for policy in policies)], rows)


def _averted(policy: PolicyView) -> Cell:
    return (
        Cell("") if policy.is_baseline or policy.summary["infections_change"] is None else with_interval(policy.averted)
    )


def _cut_short(policy: PolicyView) -> list[Cell]:
    runs = f"{policy.summary['cut_short']:,} of {count_of(policy.summary['runs'], 'run')} cut short"
    return [Cell(f"at least {figure(policy.summary['infections_at_least'])}"), Cell(runs), *[Cell("")] * 4]


def standing(policy: PolicyView) -> str:
    if not policy.is_whole:
        return "cut short"
    if policy.summary["on_frontier"]:
        return "on the frontier"
    return "dominated" if policy.summary["dominated"] else "poorer value"


def _standing(policy: PolicyView) -> Cell:
    plain, comma, reason = standing_in_full(policy).partition(", ")
    return Cell(plain + comma.strip(), reason)


def standing_in_full(policy: PolicyView) -> str:
    """It compares all costs with infections, which need not be what an analysis has chosen by."""
    goal, plain = getattr(policy.outcome.manifest.analysis, "goal", None), standing(policy)
    if benefit := policy.outcome.once(_other_frontiers).get(policy.position):
        return f"on the frontier, for {benefit} but not infections"
    if goal is None or policy.summary["on_frontier"] or not policy.is_whole:
        return plain
    if "cost" not in goal.limits and goal.limits.keys() & {"spending", *SPENDING}:
        return f"{plain}, counting costs outside the budget"
    return f"{plain}, limits aside" if goal.limits else plain


def _other_frontiers(outcome: Outcome) -> dict[int, str]:
    """The policies that are poor value for infections but good value for something else that they clearly avert."""
    found: dict[int, str] = {}
    for view in (each.whole for each in setting_views(outcome) if each.baseline.is_whole):
        costs = np.array([policy.summary["cost"] for policy in view.policies])
        for name in (name for name in benefits() if view.baseline.summary.get(name)):
            _, is_on, _ = frontier(costs, np.array([policy.summary[name] for policy in view.policies]))
            for policy in itertools.compress(view.policies, is_on):
                if not policy.summary["on_frontier"] and (policy.averted_of(name)[1] or 0) > 0:
                    found.setdefault(policy.position, name)
    return found


def policy_table(
    title: str,
    view: SettingView,
    columns: dict[str, Callable[[PolicyView], Cell]],
    if_cut_short: Callable[[PolicyView], list[Cell]] | None = None,
) -> TextTable:
    def cells(policy: PolicyView) -> list[Cell]:
        return (
            if_cut_short(policy)
            if if_cut_short and not policy.is_whole
            else [cell(policy) for cell in columns.values()]
        )

    rows = [[Cell(policy.label), *cells(policy)] for policy in view.policies]
    return TextTable(title, ["Policy", *columns], rows)


def _risk(size: float) -> Callable[[PolicyView], Cell]:
    name = risk_column(size)
    return lambda policy: Cell("n/a") if policy.summary[name] is None else with_interval(policy.estimate(name), percent)


def _price(policy: PolicyView) -> Cell:
    if policy.is_baseline:
        return Cell("")
    if policy.summary["cost_per_infection_averted"] is None:
        return Cell("more infections" if policy.harms else "none shown to be averted")
    return marked_cost(policy, cost_or_saving(policy.estimate("cost_per_infection_averted"), policy.case.spec.currency))


def _count_tables(view: SettingView) -> Iterator[TextTable]:
    def with_share(whole: str, part: str) -> Callable[[PolicyView], Cell]:
        def cell(policy: PolicyView) -> Cell:
            total = policy.summary[whole]
            return Cell(figure(total), f"({percent(policy.summary[part] / total)})" if total else "")

        return cell

    def plain(name: str) -> Callable[[PolicyView], Cell]:
        return lambda policy: Cell(figure(policy.summary[name]))

    tables: dict[str, dict[str, tuple[str, ...]]] = {title: {} for title in COUNT_TABLES}
    for report in measure_reports().values():
        for title, own in report.counts.items():
            tables.setdefault(title, {}).update(own)
    tables["Your own counts"] = {
        name: (name,)
        for name in own_columns(view.baseline.outcome.manifest, view.baseline.outcome.stored["runs"].columns)
    }
    policies = view.whole.policies
    for title, columns in tables.items():
        cells = {
            header: with_share(*names) if len(names) > 1 else plain(*names)
            for header, names in columns.items()
            if any(policy.summary.get(names[0]) for policy in policies)
        }
        if cells:
            yield policy_table(title, view.whole, cells)
