"""The engine beside the plain version and beside theory, as differences in standard errors."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl
from plain import Run
from scenarios import SCENARIOS, for_engine
from scipy import optimize, stats

import outpace
from outpace import theory

OUTPUTS = (
    *("infections", "reinfections", "tests", "positives", "isolations", "false_isolations", "isolation_days", "doses"),
    *("notifications", "calls_listed", "calls_answered", "quarantine_days", "restricted_days", "mask_days"),
    *("days_lost", "illnesses", "admissions"),
    *("responses_begun", "response_days", "response_days_lost", "prophylaxis_days", "treatments"),
)
FALSE_ALARM = 0.001  # for a whole set of comparisons


@dataclass(frozen=True)
class Comparison:
    name: str
    engine: float
    expected: float
    error: float

    @property
    def z(self) -> float:
        difference = self.engine - self.expected
        return difference / self.error if self.error else math.inf if difference else 0.0

    def __str__(self) -> str:
        return f"{self.name:<46}{self.engine:>12.4f}{self.expected:>12.4f}{self.z:>+8.1f}"


def failures(comparisons: list[Comparison]) -> list[Comparison]:
    """By Bonferroni's rule, so that no threshold is chosen by eye."""
    limit = stats.norm.isf(FALSE_ALARM / (2 * len(comparisons)))
    return [each for each in comparisons if not abs(each.z) <= limit]


def _estimate(values) -> tuple[float, float]:
    return float(np.mean(values)), float(stats.sem(values))


def plain_figures(name: str, runs: int) -> dict[str, tuple[float, float]]:
    totals = [Run(SCENARIOS[name], seed).totals() for seed in range(runs)]
    return {output: _estimate([run[output] for run in totals]) for output in OUTPUTS}


def against_plain(name: str, plain: dict, overrides: dict | None = None) -> list[Comparison]:
    runs = outpace.run(for_engine(SCENARIOS[name], overrides), runs=10_000).runs
    pairs = ((output, _estimate(runs[output].to_numpy()), plain[output]) for output in OUTPUTS if output in runs)
    return [
        Comparison(f"{name}: {output}", own[0], other[0], math.hypot(own[1], other[1]))
        for output, own, other in pairs
        if own[0] or other[0]
    ]


def against_theory(runs: int) -> list[Comparison]:
    checks = (each for check in (_final_size, _screening, _detection, _offspring) for each in check(runs))
    return [Comparison(name, _estimate(values)[0], expected, _estimate(values)[1]) for name, values, expected in checks]


def _final_size(runs: int) -> Iterator[tuple]:
    """With a share vaccinated, whose risk the vaccine multiplies by 0.4."""
    people, seeded = 50_000, 0.02
    for r0, vaccinated in ((1.5, 0.0), (3.0, 0.6)):
        scenario = {
            "days": 200,
            "population": {"size": people, "vaccinated": vaccinated},
            "disease": {"r0": r0, "stages": {"latent": 1, "infectious": {"dist": "geometric", "mean": 2}}},
            "seeding": {"infected": round(seeded * people)},
            "vaccination": {"susceptibility": 0.4},
        }

        def surplus(share: float, r0=r0, vaccinated=vaccinated) -> float:
            escapes = np.exp(-r0 * (share + seeded) * np.array([1, 0.4])) @ [1 - vaccinated, vaccinated]
            return (1 - seeded) * (1 - escapes) - share

        shares = outpace.run(scenario, runs=runs).runs["infections"].to_numpy() / people
        yield f"final size at an R0 of {r0:g}", shares, optimize.brentq(surplus, 0, 1)


def _offspring(runs: int) -> Iterator[tuple]:
    """Those of a case that is infectious for a fixed time, among so many people that none is met twice."""
    r0, shape, cases = 2.0, 0.3, 200
    scenario = {
        "days": 5,
        "population": {"size": "unbounded"},
        "disease": {"r0": r0, "dispersion": shape, "stages": {"latent": 3, "infectious": 2}},
        "seeding": {"infected": cases},
        "report": {"events": True},
    }
    infections = outpace.run(scenario, runs=runs).events.filter(event="infected").drop_nulls("infector")
    sizes, theory = infections.group_by("run", "infector").len(), stats.nbinom(shape, shape / (shape + r0))
    for least in (1, 3, 10):
        shares = np.bincount(sizes.filter(pl.col("len") >= least)["run"], minlength=runs) / cases
        yield f"cases that infect {least} or more, at k = {shape}", shares, theory.sf(least - 1)


def _screening(runs: int) -> Iterator[tuple]:
    """The share of infectious days spent in isolation."""
    cases = 1000
    for every, delay, limit in ((7, 0, 1e3), (3, 2, 1e5)):
        scenario = {
            "days": 30,
            "population": {"size": cases},
            "disease": {"preset": "covid-19", "rate": 0, "viral_load": {"infectiousness": "flat"}},
            "seeding": {"infected": cases},
            "assays": {"a": {"sensitivity": 0.8, "turnaround": delay, "detection_limit": limit}},
            "testing": {"t": {"assay": "a", "every": every, "staggered": True, "start": 1}},
            "isolation": {"days": 30},
        }
        loaded = outpace.load(scenario)
        daily = outpace.run(loaded, runs=runs).daily
        present = pl.sum_horizontal("^present_.*symptomatic$").sum()
        removed = daily.group_by("run").agg(share=1 - present / pl.sum("n_infectious"))["share"].to_numpy()
        expected = theory.transmission_removed(loaded, every=every, delay=delay, detection_limit=limit, sensitivity=0.8)
        yield f"transmission removed, every {every} days", removed, expected


def _detection(runs: int) -> Iterator[tuple]:
    """On a single day, from a pool so large that taking some out changes little."""
    scenario = {
        "days": 2,
        "population": {"size": 100_000},
        "disease": {"rate": 0, "stages": {"latent": 1, "infectious": 1}},
        "seeding": {"infected": 98_000},
        "variants": {"new": {"infected": 2000}},
    }
    samples = 80
    results = outpace.run(scenario | {"sequencing": {"per_day": samples, "replays": 100}}, runs=runs)
    chance = optimize.brentq(lambda wanted: theory.samples_to_detect(0.02, chance=wanted) - samples, 0.1, 0.99)
    yield (
        f"chance of detection with {samples} samples",
        results.variant_runs["p_detected"].drop_nulls().to_numpy(),
        chance,
    )
