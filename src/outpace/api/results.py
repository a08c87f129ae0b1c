"""What the Python interface returns."""

import os
from pathlib import Path
from typing import Any

import polars as pl

from outpace.analyses.optimize.finalists import BEST
from outpace.errors import InputError, suggest
from outpace.measures.responses.results import NO_RESPONSES
from outpace.measures.sequencing.results import NO_SEQUENCING, NO_VARIANTS
from outpace.results.kinds import day_tables
from outpace.results.manifest import analysis_records
from outpace.results.outcome import NO_COUNTS, NO_CURVES, NO_EVENTS, NO_GROUPS, NO_SITES, ONLY_QUANTILES, Outcome
from outpace.running.workspace import claimed

PathLike = str | os.PathLike[str]
_MADE_BY = {
    table: f"These results are not from `{command}`."
    for command, record in analysis_records().items()
    for table in record.tables
}


def _is_table(attribute: property) -> bool:
    return attribute.fget.__annotations__["return"] is pl.DataFrame


class Results:
    """What a study found. Made by `run`, the analyses, and `open_results`."""

    def __init__(self, outcome: Outcome) -> None:
        self._outcome, self._read = outcome, dict[str, pl.DataFrame]()

    @property
    def summary(self) -> pl.DataFrame:
        """One row for each policy in each setting: means, intervals and differences from the baseline."""
        return self._table("summary")

    @property
    def outlook(self) -> pl.DataFrame:
        """One row for each policy in each setting: the range of its outcomes, and its chance of being the best."""
        return self._table("outlook")

    @property
    def sites(self) -> pl.DataFrame:
        """With `[sites]`: one row for each site, from the largest outbreak to the smallest."""
        return self._table("sites", NO_SITES)

    @property
    def values(self) -> pl.DataFrame:
        """One row for each key that each run drew, from `[uncertain]` or `draws`."""
        return self._table("values", "These runs drew no values. List the keys that are in doubt in [uncertain].")

    @property
    def present(self) -> pl.DataFrame:
        """With `[observed]`: one row for each run, with how things stand at the end of today."""
        return self._table("present", NO_COUNTS)

    @property
    def forecast(self) -> pl.DataFrame:
        """With `[observed]`: quantiles of the coming counts under each policy, in the hubverse's layout."""
        return self._table("forecast", NO_COUNTS)

    @property
    def runs(self) -> pl.DataFrame:
        """One row for each run, with its totals."""
        return self._table("runs")

    @property
    def daily(self) -> pl.DataFrame:
        """One row for each day of each run. For a large study, `scan` reads only what is needed."""
        return self._table("daily")

    @property
    def daily_quantiles(self) -> pl.DataFrame:
        """For each day under each policy, a row for the mean over the runs and one for each of five quantiles."""
        return self._table("daily_quantiles")

    @property
    def groups(self) -> pl.DataFrame:
        """One row for each group in each run, for the roster columns named in `report.by`."""
        return self._table("groups", NO_GROUPS)

    @property
    def group_summary(self) -> pl.DataFrame:
        """One row for each group under each policy: means, intervals and differences from the baseline."""
        return self._table("group_summary", NO_GROUPS)

    @property
    def group_daily(self) -> pl.DataFrame:
        """One row for each day of each group under each policy, with means over the runs."""
        return self._table("group_daily", self._no_curves)

    @property
    def responses(self) -> pl.DataFrame:
        """One row for each response in each run: how often it began, for how many days, and the days lost to it."""
        return self._table("responses", NO_RESPONSES)

    @property
    def response_summary(self) -> pl.DataFrame:
        """One row for each response under each policy, with means and intervals."""
        return self._table("response_summary", NO_RESPONSES)

    @property
    def variant_summary(self) -> pl.DataFrame:
        """One row for each strain under each policy: its infections, and how soon sequencing finds it."""
        return self._table("variant_summary", NO_VARIANTS)

    @property
    def variant_runs(self) -> pl.DataFrame:
        """One row for each strain in each run."""
        return self._table("variant_runs", NO_VARIANTS)

    @property
    def variant_daily(self) -> pl.DataFrame:
        """One row for each day of each strain in each run."""
        return self._table("variant_daily", NO_VARIANTS)

    @property
    def variant_daily_quantiles(self) -> pl.DataFrame:
        """As `daily_quantiles`, for each strain."""
        return self._table("variant_daily_quantiles", NO_VARIANTS)

    @property
    def replays(self) -> pl.DataFrame:
        """One row for each variant in each replay of the sequencing."""
        return self._table("replays", NO_SEQUENCING)

    @property
    def variant_groups(self) -> pl.DataFrame:
        """One row for each variant and group in each run with sequencing."""
        return self._table("variant_groups", self._no_variant_groups)

    @property
    def variant_group_summary(self) -> pl.DataFrame:
        """One row for each variant and group under each policy with sequencing."""
        return self._table("variant_group_summary", self._no_variant_groups)

    @property
    def variant_group_daily(self) -> pl.DataFrame:
        """One row for each day of each variant in each group, with means over the runs."""
        return self._table(
            "variant_group_daily", self._no_curves if "variant_runs" in self._outcome.stored else NO_VARIANTS
        )

    @property
    def events(self) -> pl.DataFrame:
        """One row for each thing that happened to a person, if `report.events` was on."""
        return self._table("events", NO_EVENTS)

    @property
    def generations(self) -> pl.DataFrame:
        """From the event log, one row for each day of infection under each policy: R and the generation interval."""
        return self._table("generations", NO_EVENTS)

    @property
    def best(self) -> dict[str, Any] | None:
        """From `optimize`: the winner's row of `finalists`, or None if no policy meets the limits."""
        return next(iter(self.finalists.filter(role=BEST).to_dicts()), None)

    @property
    def finalists(self) -> pl.DataFrame:
        """From `optimize`: one row for each policy that was run again on fresh seeds."""
        return self._table("finalists")

    @property
    def candidates(self) -> pl.DataFrame:
        """From `optimize`: one row for each policy that was tried, the winner first."""
        return self._table("candidates")

    @property
    def fitted(self) -> pl.DataFrame:
        """From `calibrate`: one row for each key, with its median and 90% interval."""
        return self._table("fitted")

    @property
    def fit(self) -> pl.DataFrame:
        """From `calibrate`: one row for each period, with what was observed and what the fit expects."""
        return self._table("fit")

    @property
    def draws(self) -> pl.DataFrame:
        """From `calibrate`: equally likely sets of fitted values, which a scenario takes as its `draws`."""
        return self._table("draws")

    @property
    def influence(self) -> pl.DataFrame:
        """From `sensitivity`: one row for each outcome and key, with its ends and Sobol indices."""
        return self._table("influence")

    @property
    def robustness(self) -> pl.DataFrame:
        """From `sensitivity`: one row for each policy, with how often it is the best."""
        return self._table("robustness")

    @property
    def scores(self) -> pl.DataFrame:
        """From `backtest`: one row for each method and each day that was forecast from."""
        return self._table("scores")

    @property
    def forecasts(self) -> pl.DataFrame:
        """From `backtest`: quantiles of the forecasts from each day, in the hubverse's layout."""
        return self._table("forecasts")

    @property
    def findings(self) -> tuple[str, ...]:
        """The report's main sentences, with the warnings about its policies, a fit or a choice."""
        from outpace.report.parts import analysis_report
        from outpace.report.text.findings import findings_after
        from outpace.report.text.sites import SitesView
        from outpace.report.view import setting_views

        if self._outcome.manifest.ranks_sites:
            return tuple(self._outcome.once(SitesView).findings())
        analysis, views = analysis_report(self._outcome), setting_views(self._outcome)
        own = (
            f"{view.heading}. " * (len(views) > 1) + sentence
            for view in views
            for sentence in findings_after(analysis, view)
        )
        return (*(analysis.sentences if analysis else ()), *own)

    @property
    def notes(self) -> tuple[str, ...]:
        """Warnings about the scenario, and what was skipped or assumed in reading its files."""
        return tuple(self._outcome.manifest.notes)

    def scan(self, table: str = "daily") -> pl.LazyFrame:
        """Any of the tables by its name, as a lazy frame. Only the rows and columns that a query needs are held."""
        names = [name for name, each in vars(Results).items() if isinstance(each, property) and _is_table(each)]
        if table not in names:
            raise InputError(f"There is no table '{table}'. {suggest(str(table), names, what='tables')}")
        frame: pl.LazyFrame = (
            stored.scan() if (stored := self._outcome.stored.get(table)) else getattr(self, table).lazy()
        )
        return frame

    def chart(self, name: str = "averted", *, setting: str | None = None) -> Any:
        """One of the report's charts, as an Altair chart; for the first setting unless one is named.

        The names are averted, frontier, boxes, distribution, groups, group_curves, map, infectious, cumulative,
        log_cases, backlog, generations, isolated, r, compartments and heat_map; and with variants, budget, variants,
        variant_groups, detection, candidates and detection_map. With `[observed]` there is fan, and with
        `[sites]`, sites. The analyses add search; fit and fitted; tornado and sobol; and backtest.
        """
        from outpace.report.charts.rendering import safe_elsewhere

        return safe_elsewhere(self._chart(name, setting))

    def _chart(self, name: str, setting: str | None) -> Any:
        from outpace.report.charts.catalog import chart
        from outpace.report.charts.sites import sites_picture
        from outpace.report.parts import analysis_charts, analysis_report
        from outpace.report.text.sites import SitesView
        from outpace.report.view import find_setting

        if name == "sites":
            self._table("sites", NO_SITES)
            return sites_picture(self._outcome.once(SitesView)).titled()
        if name in analysis_charts():
            if not (analysis := analysis_report(self._outcome)) or name not in analysis.pictures:
                raise InputError(f"These results have no chart '{name}'. It comes with the analysis that draws it.")
            return analysis.pictures[name].titled()
        return chart(find_setting(self._outcome, setting), name)

    def save(self, folder: PathLike, *, overwrite: bool = False) -> Path:
        """Write the results folder, with its report. A folder that holds anything else needs `overwrite`."""
        from outpace.report.exports.folder import write_folder

        with claimed(Path(folder), self._outcome.manifest, overwrite=overwrite, how="overwrite=True") as workspace:
            write_folder(self._outcome, workspace)
        return Path(folder)

    def __repr__(self) -> str:
        manifest = self._outcome.manifest
        return f"<Results of {manifest.scenario.name!r}: {len(manifest.scenario.cases)} x {manifest.runs} runs>"

    @property
    def _no_variant_groups(self) -> str:
        return NO_GROUPS if "replays" in self._outcome.stored else NO_SEQUENCING

    @property
    def _no_curves(self) -> str:
        return NO_CURVES if "groups" in self._outcome.stored else NO_GROUPS

    def _table(self, name: str, if_absent: str = "") -> pl.DataFrame:
        if name not in self._read:
            if (table := self._outcome.table(name)) is None:
                is_folded = name in day_tables() and day_tables()[name].quantiles in self._outcome.stored
                raise InputError(ONLY_QUANTILES if is_folded else if_absent or _MADE_BY[name])
            self._read[name] = table
        return self._read[name].clone()
