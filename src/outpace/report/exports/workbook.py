"""The results as an Excel workbook."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from outpace.files.tables.export import Sheet, write_workbook
from outpace.report.parts import analysis_report, measure_reports
from outpace.report.text.assumptions import assumptions
from outpace.report.text.caveats import caveats_of
from outpace.report.text.findings import findings_after
from outpace.report.text.sites import SitesView
from outpace.report.text.tables import standing_in_full
from outpace.report.text.unpriced import unpriced_of, with_keys
from outpace.report.view import PolicyView, setting_views
from outpace.results.columns import dictionary
from outpace.results.days import DAILY
from outpace.results.kinds import run_tables
from outpace.results.outcome import FORECAST, SITES, Outcome, summaries
from outpace.results.summary import risk_column

_MOST_CURVE_ROWS = 250_000  # more would take minutes to write


def export_workbook(outcome: Outcome, path: Path) -> None:
    manifest, views, analysis = outcome.manifest, setting_views(outcome), analysis_report(outcome)
    if manifest.ranks_sites:
        sentences = [("All sites", sentence) for sentence in outcome.once(SitesView).findings()]
    else:
        sentences = [(view.label, sentence) for view in views for sentence in findings_after(analysis, view)]
    if analysis:
        sentences[:0] = [(views[0].label, sentence) for sentence in (*analysis.sentences, analysis.method)]
    parts = assumptions(manifest, manifest.settings(), len(manifest.scenario.cases))
    stated = [(part.heading, *statement) for part in parts for statement in part.statements]
    stated += [(each.heading, *statement) for each in manifest.files for statement in each.statements]
    stated += [("Notes on the input", "", note) for note in manifest.notes]
    sheets = [
        Sheet("Comparison", _comparison(outcome)),
        Sheet("In brief", _text_frame(("Setting", "Finding"), sentences)),
        Sheet("Assumptions", _text_frame(("For", "Topic", "Assumption"), stated)),
        Sheet("Summary", outcome.summary),
    ]
    if (sites := outcome.table(SITES)) is not None:
        sheets.insert(0, Sheet("Sites", sites))
    if not (manifest.ranks_sites and manifest.only_quantiles):  # those would take many minutes to write
        sheets += [Sheet("Runs", outcome.stored["runs"].batches()), Sheet("Daily means", _daily_means(outcome))]
    extras = {each.sheet: name for name, each in summaries().items()}
    extras |= {table.sheet: name for name, table in run_tables().items() if table.sheet and _fits(outcome, name)}
    extras |= {"Forecast": FORECAST}
    extras |= {name.capitalize(): name for name in manifest.analysis_tables}
    sheets += [Sheet(title, outcome.parts(name)) for title, name in extras.items() if outcome.has(name)]
    meanings = [
        (", ".join(part.tables), names.replace(" ", ", "), meaning.replace("`", ""))
        for part in dictionary()
        if any(map(outcome.has, part.tables))
        for names, meaning in part.columns.items()
    ]
    write_workbook([*sheets, Sheet("Columns", _text_frame(("Tables", "Columns", "Meaning"), meanings))], path)


def _fits(outcome: Outcome, name: str) -> bool:
    return name in outcome.stored and outcome.stored[name].height <= _MOST_CURVE_ROWS


def _text_frame(names: Sequence[str], rows: Iterable[Sequence[str]]) -> pl.DataFrame:
    return pl.DataFrame(list(rows), schema=dict.fromkeys(names, pl.String), orient="row")


def _comparison(outcome: Outcome) -> pl.DataFrame:
    def spread(name: str, values: Iterable[float | None]) -> dict[str, Any]:
        return dict(zip((name, f"{name}, low", f"{name}, high"), values, strict=True))

    def per_infection(policy: PolicyView) -> dict[str, Any]:
        """A saving has columns of its own. An end of its interval is negative only if it may be a cost."""
        price, low, high = policy.estimate("cost_per_infection_averted")
        saves, nothing = price is not None and price < 0, [None] * 3
        saving = [-(each or 0) for each in (price, high, low)] if saves else nothing
        return spread("Cost per infection averted", nothing if saves else (price, low, high)) | spread(
            "Saving per infection averted", saving
        )

    compared = {title: name for report in measure_reports().values() for title, name in report.compared.items()}
    has_currency = any(case.spec.currency for case in outcome.manifest.scenario.cases)
    rows = [
        {
            "Setting": view.label,
            "Policy": policy.label,
            "Infections": policy.summary["infections"],
            **spread("Averted", policy.averted if policy.summary["infections_change"] is not None else [None] * 3),
            **{title: policy.summary[name] for title, name in compared.items() if name in policy.summary},
            "Days lost": float(policy.days_lost.mean()) if policy.is_whole else None,
            "False isolations": policy.summary["false_isolations"],
            "Days isolated": policy.summary["isolation_days"],
            "Tests": policy.summary["tests"],
            "Cost": policy.summary["cost"],
            **({"Currency": policy.case.spec.currency} if has_currency else {}),
            "Left out of the cost": with_keys(unpriced_of(policy)),
            **per_infection(policy),
            "Shown to avert": "" if policy.is_baseline else "yes" if policy.averts else "no",
            "Standing": standing_in_full(policy),
            **{f"Chance of more than {size:,.12g}": policy.summary[risk_column(size)] for size in view.thresholds},
            "Warnings": " ".join(caveat.text for caveat in caveats_of(policy)),
        }
        for view in setting_views(outcome)
        for policy in view.policies
    ]
    return pl.DataFrame(rows, infer_schema_length=None)


def _daily_means(outcome: Outcome) -> Iterator[pl.DataFrame]:
    for case, keys in enumerate(outcome.keys.iter_slices(1)):
        means = outcome.quantiles_of("daily", case).filter(statistic="mean").drop("statistic", *DAILY.formulas)
        yield keys.join(means, how="cross", maintain_order="left_right")
