"""The tables that say what each response did."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from outpace.compiled.jit import Array
from outpace.results.intervals import mean_interval, ratio_interval, share_interval
from outpace.results.kinds import MeasureResults, RunTable, Summary
from outpace.results.outcome import Outcome

NO_RESPONSES = "These results have no responses. Give a policy a table such as [responses.outbreak]."
PRICE_IN_DAYS = "days_lost_per_infection_averted"
_COUNTS = ("responses_begun", "response_days", "response_days_lost")


def response_summaries(outcome: Outcome) -> dict[int, pl.DataFrame]:
    return {
        position: _summary(outcome, position, case.baseline) for position, case in outcome.cases_in("responses").items()
    }


def _summary(outcome: Outcome, position: int, baseline: int) -> pl.DataFrame:
    rows, runs = outcome.rows_of("responses", position), outcome.manifest.runs
    values = {name: rows[name].to_numpy().astype(np.float64).reshape(runs, -1).T for name in _COUNTS}
    estimates: dict[str, Iterable[Array]] = {"p_begun": share_interval(values["responses_begun"] > 0)}
    estimates |= {name: np.maximum(mean_interval(each), 0) for name, each in values.items()}
    own, usual = (outcome.rows_of("runs", each, ["days_lost", "infections"]) for each in (position, baseline))
    lost, averted = own["days_lost"] - usual["days_lost"], usual["infections"] - own["infections"]
    count = rows.height // runs
    estimates[PRICE_IN_DAYS] = ratio_interval(
        *(np.tile(each.cast(pl.Float64).to_numpy(), (count, 1)) for each in (lost, averted))
    )
    columns = {
        name + end: part
        for name, parts in estimates.items()
        for end, part in zip(("", "_low", "_high"), parts, strict=True)
    }
    return rows.head(count).select("response").hstack(pl.DataFrame(columns, nan_to_null=True))


RESULTS = MeasureResults(
    tables={"responses": RunTable(lambda case: len(case.keys.get("responses", ())), 5)},
    summaries={"response_summary": Summary("responses", "Responses", response_summaries)},
)
