"""A backtest from start to end. One pass of the filter serves every day, since it never looks ahead."""

import datetime
from dataclasses import replace

import numpy as np
import polars as pl

from outpace.analyses.backtest.keys import Backtest
from outpace.analyses.backtest.results import BacktestRecord
from outpace.analyses.backtest.scoring import WEEK, judged, last_week, renewal
from outpace.analyses.experiment import Experiment, missing_section
from outpace.compiled.jit import Array
from outpace.disease.profile import weights_by_age
from outpace.errors import InputError
from outpace.observed.history import REPORTED
from outpace.observed.site_counts import SiteCounts
from outpace.results.gathering import in_order_of_runs
from outpace.results.hubverse import quantile_rows
from outpace.results.outcome import Outcome
from outpace.running.epidemics import EpidemicBuilder
from outpace.running.origins import Origins
from outpace.running.own_measures import OwnMeasures
from outpace.running.runner import Runner
from outpace.scenario.scenario import Scenario
from outpace.scenario.study_keys import PRESET

MODEL, LAST_WEEK, RENEWAL = "outpace", "last week", "renewal"
_FEWEST_RUNS = 1000  # unless their number is given: the outer quantiles need many
_LONGEST_INTERVAL = 128
_EXAMPLE = 'counts = "onsets"\ndata = "cases.csv"'


class Hindcast:
    def __init__(
        self, scenario: Scenario, runs: int | None = None, seed: int | None = None, measures: OwnMeasures | None = None
    ) -> None:
        if not (observed := scenario._keys.observed):
            raise missing_section(scenario, "observed", _EXAMPLE)
        if measures:
            raise InputError("measures: a backtest runs only the baseline, which cannot have measures of your own.")
        section, baselines = (
            scenario._keys.section(Backtest) or Backtest(),
            [each for at, each in enumerate(scenario._cases) if each.baseline == at],
        )
        present = (origins := Origins(scenario, EpidemicBuilder(scenario, {}), 0)).presents[0]
        used = {PRESET, *origins.doubt.maker.keys_of(baselines[0])}
        self._counts = present.counts
        self._days = _days_to_forecast_from(present.counts, present.tracking.today, section, scenario._source)
        keys = scenario._keys.model_copy(
            update={
                "observed": observed.model_copy(update={"today": float(self._days[-1])}),
                "uncertain": {key: each for key, each in scenario._keys.uncertain.items() if key in used},
            }
        )
        runs = max(scenario.runs, _FEWEST_RUNS) if runs is None else runs
        self._experiment = experiment = Experiment(
            replace(scenario, _keys=keys, _cases=tuple(baselines)), "backtest", runs, seed, None
        )
        experiment.plan.origins.refuses_misfit = False
        if (needed := present.all_counts.last[-1] + 1) > present.world.spec.days:
            experiment.notes.append(
                f"The counts after the last day are left out. To use them, raise `days` to {needed}."
            )
        self._record = BacktestRecord(request=experiment.request(section, self._counts.totals.tolist(), self._days))
        self.manifest, self.require_room = experiment.manifest(self._record), experiment.plan.require_room

    def run(self, runner: Runner) -> Outcome:
        experiment, world = self._experiment, self._experiment.plan.origins.presents[0].world
        outcome = experiment.final(runner, "Running from the last day")
        intervals, start = weights_by_age(world.course, _LONGEST_INTERVAL), world.spec.start
        rows, forecasts = [], []
        for number, today in enumerate(self._days):
            coming = self._forecast(runner.within(number * experiment.runs, len(self._days) * experiment.runs), today)
            forecasts.append(quantile_rows(coming, today, start, outcome.manifest.scenario))
            later = self._counts.only((self._counts.first > today) & (self._counts.last <= today + WEEK))
            scored, so_far = (
                ~np.isnan(later.spread(today + WEEK + 1)[today + 1 :]),
                _filled(self._counts.until(today).spread(today + 1)),
            )
            random = np.random.default_rng([experiment.trial_seed, today])
            findings, refusal = experiment.plan.origins.presents[0].findings(today)
            for method, totals in (
                (MODEL, coming @ scored),
                (LAST_WEEK, last_week(so_far, scored, random)),
                (RENEWAL, renewal(so_far, scored, intervals, random)),
            ):
                labels = {"method": method, "day": today, "date": start and start + datetime.timedelta(today)}
                warned = method == MODEL and bool(refusal or findings.warnings)
                rows.append(labels | judged(totals, float(later.totals.sum())) | {"warned": warned})
        experiment.simulated += len(self._days) * experiment.runs
        tables = {"scores": pl.DataFrame(rows, schema_overrides={"date": pl.Date}), "forecasts": pl.concat(forecasts)}
        return experiment.concluded(outcome, self._record, tables)

    def _forecast(self, runner: Runner, today: int) -> Array:
        """By run and coming day. They are the runs that `run` gives with that day as today."""
        experiment = self._experiment
        orders = experiment.plan.origins.orders(
            {0: (experiment.cases[0],) * 2}, experiment.seed, range(experiment.runs), today
        )
        orders = [replace(order, keep={"daily": [REPORTED]}, days=today + 1 + WEEK) for order in orders]
        reported = in_order_of_runs(runner.run("Forecasting from each day", orders)[0])["daily"][REPORTED].to_numpy()
        return reported.reshape(experiment.runs, -1)[:, today + 1 : today + 1 + WEEK]


def _days_to_forecast_from(counts: SiteCounts, today: int, section: Backtest, source: str) -> list[int]:
    so_far = counts.totals.cumsum()
    is_due = (so_far >= section.after_cases) & (so_far - counts.totals < section.until * so_far[-1])
    is_due &= (counts.last <= today) & (counts.last + WEEK <= counts.last[-1])
    days = [day for day in counts.last[is_due].tolist() if ((counts.first > day) & (counts.last <= day + WEEK)).any()]
    if not days:
        raise InputError(
            f"{source}: backtest needs a day by which {section.after_cases:,} cases had been counted, and a week of "
            f"counts after it. There are {so_far[-1]:,.0f} cases in {counts.last[-1] + 1:,} days of the scenario. "
            "A lower backtest.after_cases may help."
        )
    return days


def _filled(counts: Array) -> Array:
    """From the first known day on, with unknown days as their neighbors."""
    known = np.flatnonzero(~np.isnan(counts))
    return np.interp(np.arange(known[0], len(counts)), known, counts[known])


METHOD = Hindcast
