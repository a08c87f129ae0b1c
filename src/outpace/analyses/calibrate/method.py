"""A fit from start to end: read the series, sample the keys, and run the policies with the fitted values."""

import datetime
from dataclasses import replace

import numpy as np
import polars as pl

from outpace.analyses.calibrate.inputs import read_observations, what_is_counted
from outpace.analyses.calibrate.keys import Calibrate
from outpace.analyses.calibrate.matching import MISFITS, CountModel, ShareModel
from outpace.analyses.calibrate.results import FitRecord
from outpace.analyses.calibrate.sampler import Sampler, effective_count, fitted_table, quantiles, resample
from outpace.analyses.experiment import Experiment, missing_section, ranges_for
from outpace.compiled.jit import Array
from outpace.errors import InputError
from outpace.files.tables.memory import holding_data
from outpace.observed.events import Counted
from outpace.observed.tracking import require_countable
from outpace.results.outcome import Outcome
from outpace.running.orders import Rows
from outpace.running.own_measures import OwnMeasures
from outpace.running.plan import content_hash
from outpace.running.runner import Runner
from outpace.scenario.by_run import can_matter, only_weighs
from outpace.scenario.ranges import Range
from outpace.scenario.scenario import BASELINE, Scenario
from outpace.scenario.sources import TableFile
from outpace.scenario.tuning import Axis, policy_named
from outpace.scenario.warnings import NOBODY_INFECTED, idle_measures

REPORTING = "reporting"
_ROUNDS = 10
_DRAWS = 1000
_SAMPLES_FOR_ONE_EFFECTIVE = 25
_PEOPLE_A_SAMPLE, _MOST_REPEATS = 20_000, 16  # in a small population, further runs of a sample cost next to nothing
_EXAMPLE = 'data = "cases.csv"\nranges = { "disease.r0" = [1, 5] }'


class Fit:
    def __init__(
        self, scenario: Scenario, runs: int | None = None, seed: int | None = None, measures: OwnMeasures | None = None
    ) -> None:
        if (section := scenario._keys.section(Calibrate)) is None:
            raise missing_section(scenario, "calibrate", _EXAMPLE)
        self._section, self._place = section, f"{scenario._source}: calibrate"
        self._uncertain = scenario._keys.uncertain
        ranges, table, scenario = ranges_for(_from_day_0(scenario), "calibrate", section.ranges)
        self._experiment = experiment = Experiment(scenario, "calibrate", runs, seed, measures)
        case = policy_named(experiment.cases, section.policy or BASELINE, f"{self._place}.policy", set())
        self._position, self._spec = experiment.cases.index(case), case.spec
        self._maker, self._keys = experiment.axes("calibrate", ranges, table)
        if not section.ranges:  # [uncertain] may also have keys that only other policies use
            used = [key for key in self._maker.keys_of(case) if can_matter(key, case.spec) and not only_weighs(key)]
            self._keys = [axis for axis in self._keys if axis.key in used] or self._keys
            self._maker = self._maker.only(*(axis.key for axis in self._keys))
        for axis in self._keys:
            if axis.key not in self._maker.keys_of(case):
                raise InputError(f"{self._place}.ranges: {axis.key} does not vary in {case.label}, which is fitted.")
        reporting = section.reporting
        self._axes = self._keys + ([Axis.of(REPORTING, reporting, case.spec)] if isinstance(reporting, Range) else [])
        self._counted, source = what_is_counted(section, case.spec, self._place), str(section.data.path)
        self._observations = read_observations(section, self._counted, case.spec, experiment.notes)
        self._events = self._counted_events()
        self._match = (ShareModel if section.counts == "variant_share" else CountModel)(self._observations)
        people = experiment.plan.manifest.scenario.cases[self._position].derived.people
        if people and section.counts in ("cases", "onsets") and (cases := self._observations.counts.sum()) > people:
            experiment.notes.append(
                f"{source} has {cases:,.0f} {section.counts} in these days, among only {people:,} people."
            )
        self._repeats = min(max(_PEOPLE_A_SAMPLE // people, 1), _MOST_REPEATS) if people else 1
        self._record = FitRecord(
            request=experiment.request(section, content_hash(section.data.path), ranges, self._uncertain),
            counts=self._counted,
            method=section.method,
            source=source,
            samples=section.samples // _ROUNDS * _ROUNDS,
        )
        self.manifest, self.require_room = experiment.manifest(self._record), experiment.plan.require_room

    def run(self, runner: Runner) -> Outcome:
        experiment, match, by_likelihood = self._experiment, self._match, self._section.method == "likelihood"
        random, size = np.random.default_rng(experiment.trial_seed), self._record.samples // _ROUNDS
        sampler, expected = Sampler(len(self._axes), 1.0 if by_likelihood else np.inf, random), []
        for turn in range(_ROUNDS):
            places = sampler.propose(size)
            part = runner.within(turn * size * self._repeats, _ROUNDS * size * self._repeats)
            sums, reporting = self._simulate(part, places, turn * size), self._reporting(places)
            whole, sums = np.asarray(~np.isnan(sums).any(axis=(2, 3))), np.nan_to_num(sums)
            if not turn and not whole.any():
                raise InputError(f"{self._place}: all runs are cut short. Raise population.stop_at.")
            expected.append(match.expected(sums, reporting))
            if by_likelihood:
                scores = np.stack([match.log_likelihood(expected[-1], misfit) for misfit in MISFITS], axis=-1)
            else:
                scores = -match.distance(sums, reporting, random)[..., None]
            wanted = max(30, self._record.samples / _SAMPLES_FOR_ONE_EFFECTIVE * (1 if turn == _ROUNDS - 1 else 0.5))
            sampler.weigh(np.where(whole[..., None], scores, -np.inf).reshape(size, -1), wanted)

        chosen = resample(sampler.weights, _DRAWS, random)
        draws = pl.DataFrame([self._values(places) for places in sampler.places[chosen]], infer_schema_length=None)
        fit = self._fit_table(sampler, np.concatenate(expected), chosen, random)
        keys = experiment.scenario._keys.model_copy(
            update={"draws": TableFile(file=holding_data(draws)), "uncertain": self._uncertain}
        )
        outcome = experiment.final(runner, "Running with the fitted values", _keys=keys)
        found = {"effective_samples": effective_count(sampler.weights), "cut_short": 1 - float(whole.mean())}
        if by_likelihood:
            likeliest = np.unravel_index(sampler.scores.argmax(), sampler.scores.shape)[1] % len(MISFITS)
            found |= {"information": min(sampler.power, 1.0), "misfit": float(MISFITS[likeliest])}
        tables = {"fitted": fitted_table(self._axes, sampler.places, sampler.weights), "fit": fit, "draws": draws}
        return experiment.concluded(outcome, self._record.model_copy(update=found), tables)

    def _counted_events(self) -> Counted | None:
        """None where the usual daily columns have them."""
        kind, per_test = self._section.counts, self._observations.per_test
        if kind in ("cases", "variant_share"):
            return None
        counted = Counted(kind, None, per_test, self._spec.effects.gives_positives)
        if kind == "positives" and not (per_test or counted.of_program):
            raise InputError(
                f"{self._place}.counts: nobody is tested under policy {self._section.policy or BASELINE}, so it has no "
                "positives. Name the policy that was in force as calibrate.policy."
            )
        require_countable(counted, self._spec, f"{self._place}.counts")
        if per_test and self._spec.unbounded:
            raise InputError(f"{self._place}.data.total: the share of positive tests needs a finite population.")
        return counted if per_test or kind != "positives" else None

    def _values(self, places: Array) -> dict[str, float]:
        return {axis.key: axis.at(place) for axis, place in zip(self._keys, places, strict=False)}

    def _reporting(self, places: Array) -> Array:
        given = self._section.reporting
        return np.array([self._axes[-1].at(row[-1]) if isinstance(given, Range) else given for row in places])

    def _simulate(self, runner: Runner, places: Array, before: int) -> Array:
        """By sample, run, period and series; NaN for a run that was cut short. No two samples share a run."""
        runs = np.arange(before * self._repeats, (before + len(places)) * self._repeats)
        values = {
            axis.key: axis.at_each(own).repeat(self._repeats) for axis, own in zip(self._keys, places.T, strict=False)
        }
        keep = {"daily": ["infections", "positives"], "variant_daily": ["variant", "infections"]}
        options = {"keep": {"counted": ["count"]}, "counted": self._events} if self._events else {"keep": keep}
        frames = self._experiment.simulate_rows(
            runner, "Fitting", self._maker, [self._position], Rows(runs, runs, values), **options
        )[self._position]
        if self._events:
            series = [frames["counted"]["count"]]
        else:
            series = [frames["daily"]["positives" if self._section.counts == "positives" else "infections"]]
        if self._section.counts == "variant_share":
            series.insert(0, frames["variant_daily"].filter(variant=self._counted)["infections"])
        by_day = (each.cast(pl.Float64).to_numpy().reshape(len(places), self._repeats, -1) for each in series)
        cover = self._observations.cover
        needed = np.flatnonzero(cover.any(axis=1))
        return np.stack([each[..., needed] @ cover[needed] for each in by_day], axis=-1)

    def _fit_table(self, sampler: Sampler, expected: Array, chosen: Array, random: np.random.Generator) -> pl.DataFrame:
        """For each draw, one of its runs and one misfit are picked by how well they match."""
        by_likelihood = self._section.method == "likelihood"
        scores = sampler.scores[chosen]
        picks = (sampler.power * scores + random.gumbel(size=scores.shape)).argmax(axis=1)
        runs, misfits = np.divmod(picks, len(MISFITS) if by_likelihood else 1)
        curves = expected[chosen, runs]
        counts = self._match.with_noise(curves, MISFITS[misfits], random)
        periods, start, even = self._observations.periods, self._spec.start, np.ones(len(chosen))
        table = periods.select(first_day="first", last_day="last").with_columns(
            date=pl.Series([start and start + datetime.timedelta(day) for day in periods["first"]], dtype=pl.Date),
            observed=self._match.observed,
        )
        for name, values in (("expected", curves), ("reported", counts)):
            parts = np.array([quantiles(period, even) for period in values.T], dtype=float).T
            table = table.with_columns(
                **{name + end: part for end, part in zip(("", "_low", "_high"), parts, strict=True)}
            )
        return table


def _from_day_0(scenario: Scenario) -> Scenario:
    if not scenario._keys.observed:
        return scenario
    specs, keys = [case.spec for case in scenario._cases], scenario._keys.model_copy(update={"observed": None})
    if NOBODY_INFECTED in idle_measures(specs, keys.report, whole_file=False, with_cases=False):
        raise InputError(
            f"{scenario._source}: calibrate fits runs that begin on day 0 from [seeding], which has no cases. Give it "
            "some. Or use `outpace run`, which infers the keys in [uncertain] from [observed]."
        )
    note = "calibrate does not use [observed]: its runs begin on day 0, from [seeding]."
    return replace(scenario, _keys=keys, warnings=(*scenario.warnings, note))


METHOD = Fit
