"""Many sites in order, from the largest outbreak under the baseline to the smallest."""

import polars as pl

from outpace.results.outcome import Outcome, value_columns
from outpace.results.outlook import choice_in
from outpace.results.summary import risk_column

BASELINE_AT, BEST_AT = "_baseline", "_best"  # positions among the cases, which are not shown


def ranking(outcome: Outcome) -> pl.DataFrame:
    """With the positions of each site's baseline and best policy."""
    scenario, settings, summary = outcome.manifest.scenario, outcome.manifest.settings(), outcome.summary
    assert scenario.sites
    cases = [scenario.cases[setting[0]] for setting in settings]
    chosen = [choice_in(outcome, setting) for setting in settings]
    usual, best = summary[[setting[0] for setting in settings]], summary[pl.Series(chosen, dtype=pl.UInt32)]
    outcomes = ["infections", *map(risk_column, scenario.thresholds)]
    size = pl.coalesce("infections", usual["infections_at_least"])
    return (
        pl.DataFrame(
            [
                pl.Series("site", [case.setting_label for case in cases]),
                *value_columns([scenario.sites.values[case.setting] | case.setting_values for case in cases]),
                pl.Series("people", [case.derived.people for case in cases], pl.Int64),
                pl.Series("vaccinated", [case.derived.vaccinated for case in cases], pl.Int64),
                *(usual[name + end] for name in outcomes for end in ("", "_low", "_high")),
                pl.Series(
                    "best_policy", [None if at is None else scenario.cases[at].policy_label for at in chosen], pl.String
                ),
                (0 - best["infections_change"]).alias("averted"),
                (0 - best["infections_change_high"]).alias("averted_low"),
                (0 - best["infections_change_low"]).alias("averted_high"),
                best["cost_change"],
                best["days_lost_change"],
                pl.Series(BASELINE_AT, [setting[0] for setting in settings]),
                pl.Series(BEST_AT, chosen, pl.Int64),
            ]
        )
        .select(size.rank("min", descending=True).cast(pl.Int64).alias("rank"), pl.all())
        .sort("rank", maintain_order=True)
    )


def sites_table(outcome: Outcome) -> pl.DataFrame:
    return outcome.once(ranking).drop(BASELINE_AT, BEST_AT)
