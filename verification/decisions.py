"""Checks `optimize` against an exhaustive search, and `calibrate` against known values. Takes about ten minutes."""

import sys

import numpy as np
import polars as pl

import outpace

SPACE = {
    "testing.staff.every": [2, 3, 4, 5, 7, 10, 14],
    "testing.staff.assay": ["rapid", "pcr"],
    "testing.staff.pool_size": [1, 2, 3, 5, 10, 20],
    "testing.staff.among": [{}, {"vaccinated": False}],
    "isolation.days": [7, 10],
}
LIMITS = {"testing_cost": 12_000}  # several good policies lie close to it
RUNS, SCORING_RUNS, SCORING_SEED = 200, 10_000, 1000

OUTBREAK = {
    "days": 70,
    "population": {"size": 1000},
    "disease": {"r0": 2, "stages": {"latent": 2, "infectious": 6}},
    "seeding": {"infected": 10},
}
RANGES = {"disease.r0": [1.2, 4], "reporting": [0.1, 0.9]}


def office(vary: dict[str, list[object]]) -> outpace.Scenario:
    space = {"policies.space": {"like": "rapid-weekly", "vary": vary}}
    return outpace.load("office", overrides=space, policies=["space"])


def exhaustive_winner(seed: int) -> tuple[int, ...]:
    summary = outpace.run(office(SPACE), runs=RUNS, seed=seed).summary
    within = summary.filter(pl.col(name) <= limit for name, limit in LIMITS.items())
    return places_of(within.sort("infections").row(0, named=True))


def places_of(row: dict[str, object]) -> tuple[int, ...]:
    among = "testing.staff.among"
    return tuple(int(row[key] != "{}") if key == among else values.index(row[key]) for key, values in SPACE.items())


def score(places: tuple[int, ...]) -> tuple[float, float]:
    one = {key: [values[place]] for (key, values), place in zip(SPACE.items(), places, strict=True)}
    return outpace.run(office(one), runs=SCORING_RUNS, seed=SCORING_SEED).summary.select("infections", *LIMITS).row(1)


def search() -> bool:
    section = {"budget": False, "limits": LIMITS, "vary": SPACE}
    scenario, scores, passed = outpace.load("office", overrides={"optimize": section}), {}, 0
    for seed in range(10):
        found = outpace.optimize(scenario, runs=RUNS, seed=seed)
        policies = found.candidates.height
        share = (found.candidates["runs"].sum() + found.runs.height) / (policies * RUNS)
        winners = places_of(found.best), exhaustive_winner(seed)
        ours, theirs = (scores[each] if each in scores else scores.setdefault(each, score(each)) for each in winners)
        passed += ours[0] <= 1.02 * theirs[0] and share <= 0.2
        scored = " against ".join(f"{infections:.1f} infections for {cost:,.0f}" for infections, cost in (ours, theirs))
        print(f"seed {seed}: {policies} policies, {share:.1%} of the runs; {scored}")
    print(f"search: {passed} of 10 seeds come within 2% with at most 20% of the runs")
    return passed >= 9


def fit_to_known(trial: int, method: str, samples: int = 1000) -> pl.DataFrame:
    """The fitted keys beside their true values, which are drawn from the ranges."""
    random = np.random.default_rng(trial)
    r0, reporting = (random.uniform(*ends) for ends in RANGES.values())
    daily = outpace.run(outpace.load(OUTBREAK, overrides={"disease.r0": r0}), runs=1, seed=SCORING_SEED + trial).daily
    data = daily.select("day", new_cases=random.binomial(daily["infections"].to_numpy(), reporting))
    section = {"data": data, "ranges": {"disease.r0": RANGES["disease.r0"]}, "reporting": RANGES["reporting"]}
    fit = outpace.calibrate(
        OUTBREAK | {"calibrate": section | {"method": method, "samples": samples}}, runs=1, seed=trial
    )
    return fit.fitted.with_columns(truth=pl.Series([r0, reporting]))


def coverage() -> bool:
    passed = True
    for method in ("likelihood", "abc"):
        fits = pl.concat(fit_to_known(trial, method) for trial in range(20))
        covered = pl.col("truth").is_between(pl.col("low"), pl.col("high")).sum()
        for key, count, width in (
            fits.group_by("key").agg(covered, pl.col("relative_width").median()).sort("key").rows()
        ):
            passed &= count >= 15 and width < 0.5
            print(f"{method}, {key}: covered in {count} of 20; the median interval is {width:.0%} of the range's own")
    return passed


if __name__ == "__main__":
    checks = {"search": search, "coverage": coverage}
    sys.exit(not all([checks[name]() for name in sys.argv[1:] or checks]))  # noqa: C419 (every check is to run)
