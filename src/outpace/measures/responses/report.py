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
from outpace.scenario.selector import EVERYONE
from outpace.scenario.spec import Spec

# The keys of its tests that its sentence tells, with the values that need no telling.
_TOLD = {"among": EVERYONE, "start": None, "end": None, "weekdays": None, "uptake": 1.0, "attendance": 1.0}
_MOST_TOLD = 6  # policies; the table has them all


def _statements(spec: Spec, _: Derived) -> Iterator[tuple[str, Iterable[str]]]:
    for name, response in spec.named(Response).items():
        details = called_in_details(response.test.model_copy(update=_TOLD)) if response.test else ()
        yield f"Response {name}", [sentence(response, spec), *details]


def _rows(view: SettingView) -> dict[PolicyView, list[dict[str, Any]]]:
    """Each policy's own responses come before those that it has from the baseline, and are marked as such."""
    summaries, usual = view.baseline.outcome.once(response_summaries), view.baseline.case.spec.named(Response)
    found = {}
    for policy in (each for each in view.acting.policies if each.position in summaries):
        responses = policy.case.spec.named(Response)
        rows = [
            row | {"is_own": policy.is_baseline or usual.get(row["response"]) != responses[row["response"]]}
            for row in summaries[policy.position].to_dicts()
        ]
        found[policy] = sorted(rows, key=lambda row: not row["is_own"])
    return found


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
    with_own = [(policy, rows) for policy, rows in _rows(view).items() if rows[0]["is_own"]]
    for policy, rows in with_own[:_MOST_TOLD]:
        spec, own = policy.case.spec, (row for row in rows if row["is_own"])
        told = [f"{sentence(spec.named(Response)[row['response']], spec)} {_record(row, view.runs)}" for row in own]
        yield f'"{policy.label}": {" ".join([*told, *_trade(policy, rows[0])])}'


def _record(row: dict[str, Any], runs: int) -> str:
    if not row["p_begun"]:
        return "It was never set off."
    times = figure(row["responses_begun"])
    often = f"{times} time{'s' * (times != '1')}"
    if runs > 1:
        often = f"in {percent(row['p_begun'])} of the runs, {often} on average"
    days = f"keeps people home on {figure(row['response_days_lost'])} scheduled days in all"
    return f"It is set off {often}, and {days if row['response_days_lost'] else 'sends nobody home itself'}."


def _trade(policy: PolicyView, row: dict[str, Any]) -> Iterator[str]:
    if policy.is_baseline or (days := row[PRICE_IN_DAYS]) is None:
        return
    if row[f"{PRICE_IN_DAYS}_low"] <= 0 <= row[f"{PRICE_IN_DAYS}_high"]:
        yield "The runs do not show that more days are lost than under the baseline, or fewer."
    else:
        change = f"{figure(abs(days))} {'fewer' if days < 0 else 'more'} days are lost"
        yield f"For each infection averted, {change} than under the baseline."


def _tables(view: SettingView) -> Iterator[TextTable]:
    rows = [
        [
            Cell(policy.label),
            Cell(row["response"]),
            Cell(percent(row["p_begun"])),
            *(Cell(figure(row[name])) for name in ("responses_begun", "response_days", "response_days_lost")),
            Cell("") if place or policy.is_baseline or not row["is_own"] else _price_in_days(row),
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
