"""Do the intervals for the next 7 days hold as often as they say, on outbreaks that are simulated from the model?"""

import math

import numpy as np
import polars as pl

import outpace

TODAY, WEEK = 9, 7
SITE = {
    "days": TODAY + 1 + WEEK,
    "population": {"size": 300},
    "disease": {"preset": "influenza", "r0": 1.8},
    "uncertain": {"disease.r0": [1.3, 2.3]},
}
EXACT = {"drift": 0, "reporting": 1, "delay": 0}


def own_outbreaks(count: int) -> np.ndarray:
    """With the drift, the reporting and the noise that a forecast assumes. Each has two cases on day 0."""
    results = outpace.run(SITE | {"observed": {"counts": "onsets", "values": [2]}}, runs=count, seed=1)
    return results.daily["reported"].to_numpy().reshape(count, -1)


def plain_outbreaks(count: int) -> np.ndarray:
    """Ordinary runs from three cases, in which nothing drifts and every illness is counted on its day."""
    scenario = SITE | {"seeding": {"infected": 3}, "severity": {"admission": 0}}
    onsets = outpace.run(scenario, runs=2 * count, seed=1).daily["illnesses"].to_numpy().reshape(2 * count, -1)
    return onsets[onsets[:, : TODAY + 1].any(axis=1)][:count]


def ranks_of(outbreaks: np.ndarray, runs: int = 400, **observed: object) -> np.ndarray:
    """The share of each forecast that is below what came. Ties are split at random, or small counts would flatter."""
    ranks, random = [], np.random.default_rng(0)
    for seed, counts in enumerate(outbreaks):
        section = {"counts": "onsets", "values": counts[: TODAY + 1].tolist(), **observed}
        forecast = outpace.run(SITE | {"observed": section}, runs=runs, seed=seed).runs["reported"].to_numpy()
        came = counts[TODAY + 1 :].sum()
        ranks.append(((forecast < came).sum() + random.random() * (1 + (forecast == came).sum())) / (runs + 1))
    return np.array(ranks)


def held(ranks: np.ndarray, level: float) -> float:
    return float((np.abs(ranks - 0.5) < level / 2).mean())


def margin(level: float, count: int) -> float:
    """The binomial error, as the half width of a 95% interval."""
    return 1.96 * math.sqrt(level * (1 - level) / count)


def main(count: int = 200) -> None:
    checks = {
        "the model's own outbreaks": ranks_of(own_outbreaks(count)),
        "ordinary runs, told that nothing drifts and all is counted": ranks_of(plain_outbreaks(count), **EXACT),
        "ordinary runs, with the defaults": ranks_of(plain_outbreaks(count)),
    }
    rows = [{"outbreaks": name, "50%": held(ranks, 0.5), "90%": held(ranks, 0.9)} for name, ranks in checks.items()]
    with pl.Config(fmt_str_lengths=80, tbl_hide_dataframe_shape=True):
        print(pl.DataFrame(rows))
    print(f"The binomial errors are {margin(0.5, count):.3f} and {margin(0.9, count):.3f}.")


if __name__ == "__main__":
    main()
