"""The Python interface."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from outpace.errors import InputError
from outpace.examples import find_scenario
from outpace.measures.own import Measure, Run
from outpace.measures.sequencing.strategy import Pick, SequencingStrategy
from outpace.scenario.loader import load_scenario
from outpace.scenario.scenario import Scenario
from outpace.study.executor import checked_workers
from outpace.study.folder import claim_folder, open_outcome
from outpace.study.outcome import NO_EVENTS, NO_GROUPS, NO_SEQUENCING, NO_VARIANTS, Outcome, run_study
from outpace.study.plan import plan_study

__all__ = ["Measure", "Pick", "Results", "Run", "Scenario", "SequencingStrategy", "load", "open_results", "run"]

PathLike = str | os.PathLike[str]


class Results:
    """What a study found. Made by `run` and `open_results`."""

    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome

    @property
    def summary(self) -> pl.DataFrame:
        """One row for each policy in each setting: means, intervals and differences from the baseline."""
        return self._table("summary")

    @property
    def runs(self) -> pl.DataFrame:
        """One row for each run, with its totals."""
        return self._table("runs")

    @property
    def daily(self) -> pl.DataFrame:
        """One row for each day of each run."""
        return self._table("daily")

    @property
    def groups(self) -> pl.DataFrame:
        """One row for each group in each run, for the roster columns named in `report.by`."""
        return self._table("groups", NO_GROUPS)

    @property
    def group_summary(self) -> pl.DataFrame:
        """One row for each group under each policy: means, intervals and differences from the baseline."""
        return self._table("group_summary", NO_GROUPS)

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
    def events(self) -> pl.DataFrame:
        """One row for each thing that happened to a person, if `report.events` was on."""
        return self._table("events", NO_EVENTS)

    @property
    def generations(self) -> pl.DataFrame:
        """From the event log, one row for each day of infection under each policy: R and the generation interval."""
        return self._table("generations", NO_EVENTS)

    @property
    def notes(self) -> tuple[str, ...]:
        """Warnings about the scenario, and what was skipped or assumed in reading its files."""
        return tuple(self._outcome.manifest.notes)

    def chart(self, name: str = "averted", *, setting: str | None = None) -> Any:
        """One of the report's charts, as an Altair chart; for the first setting unless one is named.

        The names are averted, frontier, boxes, distribution, groups, map, infectious, cumulative, log_cases,
        backlog, generations, isolated, r, compartments and heat_map; and with variants,
        budget, variants, detection, candidates and detection_map.
        """
        from outpace.report.charts import chart
        from outpace.report.view import find_setting

        return chart(find_setting(self._outcome, setting), name)

    def save(self, folder: PathLike, *, overwrite: bool = False) -> Path:
        """Write the results folder, with its report. A folder that holds anything else needs `overwrite`."""
        from outpace.report.exports import write_folder

        claim_folder(Path(folder), self._outcome.manifest, overwrite=overwrite, how="overwrite=True")
        write_folder(self._outcome, Path(folder))
        return Path(folder)

    def __repr__(self) -> str:
        manifest = self._outcome.manifest
        return f"<Results of {manifest.scenario.name!r}: {len(manifest.scenario.cases)} x {manifest.runs} runs>"

    @property
    def _no_variant_groups(self) -> str:
        return NO_GROUPS if "replays" in self._outcome.tables else NO_SEQUENCING

    def _table(self, name: str, if_absent: str = "") -> pl.DataFrame:
        if (table := self._outcome.table(name)) is None:
            raise InputError(if_absent)
        return table.clone()


def load(
    source: PathLike | Mapping[str, Any],
    *,
    overrides: Mapping[str, Any] | None = None,
    settings: Sequence[str] = (),
    policies: Sequence[str] = (),
) -> Scenario:
    """Read and validate a scenario: a TOML or JSON file, a bundled example's name, or a dictionary.

    `overrides` maps dotted keys to values, as `--set` does. `settings` and `policies` keep only those
    named; the baseline always stays. A data frame or a NetworkX graph can stand where a file is named.
    """
    return load_scenario(
        source if isinstance(source, Mapping) else find_scenario(os.fspath(source)),
        overrides or {},
        [settings] if isinstance(settings, str) else settings,
        [policies] if isinstance(policies, str) else policies,
    )


def run(
    scenario: Scenario | PathLike | Mapping[str, Any],
    *,
    runs: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    measures: Mapping[str, Sequence[Measure | SequencingStrategy]] | None = None,
) -> Results:
    """Run every policy in every setting. `workers` is the number of threads; it changes no result.

    `measures` maps a policy's name to a list of your own classes' instances: any `Measure`s, and a
    `SequencingStrategy`.
    """
    loaded = scenario if isinstance(scenario, Scenario) else load(scenario)
    return Results(run_study(plan_study(loaded, runs, seed, measures), checked_workers(workers)))


def open_results(folder: PathLike) -> Results:
    """Open a folder written by `Results.save` or `outpace run`."""
    return Results(open_outcome(Path(folder)))
