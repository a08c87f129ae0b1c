"""What the report says of responses."""

from collections.abc import Iterable, Iterator
from typing import Any

from outpace.measures.responses.caveats import caveats, run_caveats
from outpace.measures.responses.keys import Response
from outpace.measures.responses.results import PRICE_IN_DAYS, response_summaries
from outpace.measures.responses.wording import sentence
from outpace.measures.testing.report import called_in_details
from outpace.report.parts import MEDICINES, MeasureReport
from outpace.report.text.wording import Cell, TextTable, figure, percent, with_interval
from outpace.report.view import PolicyView, SettingView
from outpace.results.manifest import Derived
from outpace.scenario.spec import Spec

_MOST_TOLD = 6  # policies; the table has them all


def _statements(spec: Spec, _: Derived) -> Iterator[tuple[str, Iterable[str]]]:
    for name, response in spec.named(Response).items():
        details = called_in_details(response.test) if response.test else ()
        yield f"Response {name}", [sentence(response, spec), *details]


def _rows(view: SettingView) -> dict[PolicyView, list[dict[str, Any]]]:
    summaries = view.baseline.outcome.once(response_summaries)
    return {each: summaries[each.position].to_dicts() for each in view.acting.policies if each.position in summaries}


def _price_in_days(row: dict[str, Any]) -> Cell:
    """No figure is negative."""
    value, low, high = (row[PRICE_IN_DAYS + end] for end in ("", "_low", "_high"))
    if value is None:
        return Cell("none shown to be averted")
    if low >= 0:
        return with_interval((value, low, high))
    if high <= 0:
        return Cell(f"saves {figure(-value)}", f"({figure(-high)} to {figure(-low)})")
    return Cell(f"{'saves ' * (value < 0)}{figure(abs(value))}", f"(saves {figure(-low)} to loses {figure(high)})")


def _findings(view: SettingView) -> Iterator[str]:
    """A response that a policy has from the baseline is told only there."""
    usual, rows = view.baseline.case.spec.named(Response), _rows(view)
    for policy in list(rows)[:_MOST_TOLD]:
        spec = policy.case.spec
        own = {
            name: each for name, each in spec.named(Response).items() if policy.is_baseline or usual.get(name) != each
        }
        told = [
            f"{sentence(own[row['response']], spec)} {_record(row, view.runs)}"
            for row in rows[policy]
            if row["response"] in own
        ]
        if told:
            yield f'"{policy.label}": {" ".join([*told, *_trade(policy, rows[policy][0])])}'


def _record(row: dict[str, Any], runs: int) -> str:
    if not row["p_begun"]:
        return "It was never set off."
    times = figure(row["responses_begun"])
    often = f"{times} time{'s' * (times != '1')}"
    if runs > 1:
        often = f"in {percent(row['p_begun'])} of the runs, {often} on average"
    days = f"keeps people home on {figure(row['response_days_lost'])} scheduled days in all"
    return f"It is set off {often}, and {days if row['response_days_lost'] else 'costs nobody a scheduled day'}."


def _trade(policy: PolicyView, row: dict[str, Any]) -> Iterator[str]:
    if not policy.is_baseline and (days := row[PRICE_IN_DAYS]) is not None:
        change = f"{figure(abs(days))} {'fewer' if days < 0 else 'more'} days are lost"
        yield f"For each infection averted, {change} than under the baseline."


def _tables(view: SettingView) -> Iterator[TextTable]:
    rows = [
        [
            Cell(policy.label),
            Cell(row["response"]),
            Cell(percent(row["p_begun"])),
            *(Cell(figure(row[name])) for name in ("responses_begun", "response_days", "response_days_lost")),
            Cell("") if place or policy.is_baseline else _price_in_days(row),
        ]
        for policy, own in _rows(view).items()
        for place, row in enumerate(own)
    ]
    headers = ["Policy", "Response", "Runs with it", "Times set off", "Days in force", "Days at home"]
    notes = (
        "Days in force are added up over the groups. Days at home are scheduled days that would not be lost anyway.",
        "The last column compares all the days that the policy loses with the baseline's, with a 95% interval.",
    )
    if rows:
        yield TextTable(
            "Responses (means over the runs)",
            [*headers, "Days lost per infection averted"],
            rows,
            notes,
        )


REPORT = MeasureReport(
    statements=_statements,
    findings=_findings,
    caveats=caveats,
    run_caveats=run_caveats,
    tables=_tables,
    counts={MEDICINES: {"Days on a preventive drug": ("prophylaxis_days",)}},
)
