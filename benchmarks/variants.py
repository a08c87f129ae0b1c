"""The study of Moon et al. on a synthetic Virginia: its speed, and the figures in docs/background/findings.md."""

import json
import re
import sys
import tempfile
import tomllib
from pathlib import Path

import polars as pl
import workloads
from networks import VIRGINIA, VIRGINIANS
from timing import in_own_process, verdict

import outpace

RATE, FITNESS, IMMUNITY = "disease.per_contact_day", "variants.new.transmissibility", "variants.new.cross_immunity"
ARRIVES, PLACE = "variants.new.arrives", "variants.new.among"
PCR, SEQUENCES = "sequencing.pcr_per_day", "sequencing.per_day"
PLACES = [{}, {"area": "Fairfax"}, {"area": "Montgomery"}]
GRID = {RATE: [0.02, 0.03], FITNESS: [1.2, 1.4, 1.6], IMMUNITY: [0.0, 0.25, 0.5, 0.75]}
GRID |= {ARRIVES: [90, 120, 150], PLACE: PLACES}


def study(settings: dict, scale: float = 1.0) -> dict:
    """The people, starting cases and budgets shrink with the scale; the variant's 20 cases do not."""
    if not VIRGINIA.exists():
        print(f"Skipped, for want of {VIRGINIA}")
        sys.exit()
    budgets = {PCR: [10_000, 20_000, 30_000], SEQUENCES: [15, 50, 100, 150, 200, 250]}
    scaled = {key: [round(scale * budget) for budget in values] for key, values in budgets.items()}
    return tomllib.loads(workloads.STATE_EPIDEMIC) | {
        "population": {"synthetic": {"areas": str(VIRGINIA), "size": round(scale * VIRGINIANS)}},
        "mixing": {},
        "seeding": {"infected": round(scale * 500)},
        "variants": {"new": {"arrives": 90, "infected": 20, "transmissibility": 1.4, "cross_immunity": 0.5}},
        "settings": {name: {"vary": vary} for name, vary in settings.items()},
        "policies": {"budget": {"vary": scaled}},
    }


def _timed(scenario: dict | str, *options: object) -> tuple[float, float, str]:
    """Seconds and gigabytes of a run on one core, and what `check` expected."""
    with tempfile.TemporaryDirectory() as folder:
        if isinstance(scenario, dict):
            Path(folder, "study.json").write_text(json.dumps(scenario))
            scenario = Path(folder, "study.json")
        expected = re.search("Estimate: (.* of memory)", in_own_process("check", scenario, *options, one_core=True)[2])
        return *in_own_process("run", scenario, *options, "--out", Path(folder, "out"), one_core=True)[:2], expected[1]


def one_epidemic() -> None:
    _timed(study({}, 0.06))  # only compiles
    for name, vary in (("middling", {RATE: [0.03]}), ("heaviest", {FITNESS: [1.6], IMMUNITY: [0.0]})):
        took, peak, expected = _timed(study({name: vary}))
        print(
            f"One epidemic, {name} setting, 18 budgets x 20 replays, with the report: {took:.0f} s, {peak:.1f} GB",
            verdict(took < 15 and peak < 8, "15 s, 8 GB"),
            f"\n  Estimated: {expected}",
        )


def estimates() -> None:
    for example, runs in (("office", 4000), ("sico", 100), ("region", 100), ("variant", 100)):
        _timed(example, "--runs", 1)  # only compiles
        took, peak, expected = _timed(example, "--runs", runs)
        print(f"{example}, {runs:,} runs: {took:.0f} s, {peak:.1f} GB. Estimated: {expected}")


def grid_memory() -> None:
    """The whole grid at 6% of its size, with one run and with ten."""
    peaks = []
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.json").write_text(json.dumps(study({"grid": GRID}, 0.06)))
        _timed(study({}, 0.06))  # only compiles, and builds the region
        for runs in (1, 10):
            took, peak, _ = in_own_process(
                "run", Path(folder, "study.json"), "--runs", runs, "--out", Path(folder, str(runs))
            )
            print(f"216 settings x 19 policies x {runs}: {took:,.0f} s, {peak:.2f} GB", flush=True)
            peaks.append(peak)
    print(f"Ten times the runs: {peaks[1] / peaks[0]:.2f}x", verdict(peaks[1] < 1.2 * peaks[0], "under 1.2x"))


def _detections(results: outpace.Results) -> pl.DataFrame:
    """One row for each budget in each setting."""
    pool = pl.col("pcr_candidates") / (pl.col("pcr_candidates") + pl.col("symptomatic_candidates"))
    found = results.variant_summary.filter(variant="new")
    return found.hstack(results.summary.select(from_pcr=pool)).filter(policy="budget")


def _show(title: str, frame: pl.DataFrame) -> None:
    with pl.Config(tbl_rows=-1, tbl_cols=-1, tbl_width_chars=200, tbl_formatting="MARKDOWN", float_precision=4):
        print(f"\n{title}\n{frame}", flush=True)


def at_full_size() -> None:
    settings = {"figure-3": {RATE: [0.03], IMMUNITY: [0.0, 0.75], ARRIVES: [120], PLACE: PLACES}}
    settings["figure-4"] = {RATE: [0.02], IMMUNITY: [0.5], ARRIVES: [90], PLACE: PLACES[:1]}
    results = outpace.run(study(settings), runs=9)
    found, keys = _detections(results), [RATE, IMMUNITY, ARRIVES, PLACE]
    quartiles = pl.concat_list("t_alpha_median", "t_alpha_q1", "t_alpha_q3").cast(pl.List(int)).alias("t95")
    at_most_pcr = found.filter(pl.col(PCR) == 30_000).with_columns(quartiles)
    _show("T95: median, quartiles", at_most_pcr.pivot(SEQUENCES, index=keys, values="t95"))
    extras = at_most_pcr.group_by(keys, maintain_order=True).agg(
        pl.col(SEQUENCES).filter("elbow"), pl.max("not_reached", "died_out"), pl.first("infections_at_detection_median")
    )
    _show("Elbows", extras)
    _show("Share of candidates from PCR", found.group_by(PCR).agg(low=pl.min("from_pcr"), high=pl.max("from_pcr")))
    _show("Mean T95 by PCR budget", found.group_by(PCR).agg(pl.mean("t_alpha_median")))
    for key in (IMMUNITY, PLACE):
        _show_differences(results.variant_runs.filter(setting="figure-3"), key, [IMMUNITY, PLACE])


def whole_grid() -> None:
    results = outpace.run(study({"grid": GRID}, 0.06), runs=5)
    found, runs = _detections(results), results.variant_runs.filter(variant="new", policy="budget")
    latest = pl.col("t_alpha").cast(float).fill_null(float("inf"))
    missed = pl.col("t_alpha").is_null()
    for key in (*GRID, PCR, SEQUENCES):
        table = runs.group_by(key, maintain_order=True).agg(
            t95=latest.median(), not_reached=missed.mean(), died_out_first=(missed & pl.col("died_out")).mean()
        )
        _show(f"By {key}", table)
    _show("Elbows, of 648 curves", found.filter("elbow")[SEQUENCES].value_counts(sort=True))
    _show("Share of candidates from PCR", found.select(low=pl.min("from_pcr"), high=pl.max("from_pcr")))
    for key in (IMMUNITY, PLACE):
        _show_differences(runs, key, list(GRID))


def _show_differences(runs: pl.DataFrame, key: str, varied: list[str]) -> None:
    """T95 against the first value of a key, pair by pair. Runs of one number share draws, so they are the unit."""
    runs, others = (
        runs.filter(variant="new", policy="budget"),
        [*(each for each in varied if each != key), PCR, SEQUENCES],
    )
    first = runs.filter(pl.col(key) == runs[key][0]).select(*others, "run", before="t_alpha")
    change = (pl.col("t_alpha") - pl.col("before")).mean()
    by_run = runs.join(first, on=[*others, "run"]).group_by(key, "run").agg(change=change)
    error = pl.col("change").std() / pl.len().sqrt()
    _show(
        f"Days later, by {key}, where both get there",
        by_run.group_by(key).agg(pl.mean("change"), error=error).sort(key),
    )
