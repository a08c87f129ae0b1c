"""Many sites in order, from the largest outbreak under the baseline to the smallest."""

from collections.abc import Sequence

import polars as pl

from outpace.results.intervals import mean_interval
from outpace.results.outcome import Outcome, value_columns
from outpace.results.outlook import choice_in, goal_of, scores_by_case
from outpace.results.summary import risk_column

BASELINE_AT, BEST_AT = "_baseline", "_best"  # positions among the cases, which are not shown


def ranking(outcome: Outcome) -> pl.DataFrame:
    """With the positions of each site's baseline and best policy."""
    scenario, settings, summary = outcome.manifest.scenario, outcome.manifest.settings(), outcome.summary
    assert scenario.sites
    cases = [scenario.cases[setting[0]] for setting in settings]
    chosen = [_best_in(outcome, setting) for setting in settings]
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
                _negated("averted", best["infections_change"]),
                _negated("averted_low", best["infections_change_high"]),
                _negated("averted_high", best["infections_change_low"]),
                best["cost_change"],
                best["days_lost_change"],
                pl.Series(BASELINE_AT, [setting[0] for setting in settings]),
                pl.Series(BEST_AT, chosen, pl.Int64),
            ]
        )
        .select(size.rank("min", descending=True).cast(pl.Int64).alias("rank"), pl.all())
        .sort("rank", maintain_order=True)
    )


def _negated(name: str, change: pl.Series) -> pl.Series:
    """No change must not become -0."""
    return pl.Series(name, 0.0 - change.to_numpy(), nan_to_null=True)


def _best_in(outcome: Outcome, setting: Sequence[int]) -> int | None:
    """Without a goal, chance alone must not favor a dearer policy over one that does as well."""
    fewest = choice_in(outcome, setting)
    if fewest is None or outcome.manifest.scenario.goal:
        return fewest
    scores = outcome.once(scores_by_case)

    def is_clearly_behind(one: int, other: int) -> bool:
        return bool(mean_interval(scores[one]["infections"] - scores[other]["infections"])[1] > 0)

    usable = (at for at in setting if goal_of(outcome).excess(scores[at]) == 0)
    as_good = [at for at in usable if is_clearly_behind(setting[0], at) and not is_clearly_behind(at, fewest)]
    unclear = fewest if fewest == setting[0] else None
    return min(as_good, key=lambda at: (scores[at]["cost"].mean(), scores[at]["infections"].mean()), default=unclear)


def sites_table(outcome: Outcome) -> pl.DataFrame:
    return outcome.once(ranking).drop(BASELINE_AT, BEST_AT)
