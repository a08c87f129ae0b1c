"""Networks: a state's, a long list's, and one beside epiworldpy."""

import os
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
import workloads
from peers import compare
from timing import in_own_process, seconds, verdict

import outpace

VIRGINIA = Path(__file__).parents[2] / "shared/data/virginia_counties/UID_ISO_FIPS_LookUp_Table_virginia.csv"
VIRGINIANS = 7_688_058


def random_pairs(people: int, rows: int) -> pl.DataFrame:
    source, step = np.random.default_rng(0).integers([[0], [1]], people, (2, rows))
    return pl.DataFrame({"source": source, "target": (source + step) % people})


def against_epiworld() -> None:
    from epiworldpy.epimodels import ModelSEIR

    people, degree, own_runs, peer_runs, sizes = 100_000, 20, 20, 4, {}
    pairs = random_pairs(people, people * degree // 2)
    chance = workloads.RATE / degree
    scenario = outpace.load(
        workloads.plain_seir(people),
        overrides={"mixing.network": pairs, "disease.per_contact_day": -np.log1p(-chance)},
    )
    sources, targets = pairs["source"].to_list(), pairs["target"].to_list()

    def own(runs: int) -> None:
        sizes["own"] = outpace.run(scenario, runs=runs, workers=1).runs["infections"].mean()

    def peer(runs: int) -> None:
        model = ModelSEIR("virus", workloads.SEEDED, chance, workloads.LATENT_DAYS, 1 / workloads.INFECTIOUS_DAYS)
        model.agents_from_edgelist(sources, targets, people, False)
        model.verbose_off()
        for seed in range(runs):
            model.run(workloads.DAYS, seed)
        sizes["peer"] = people * (1 - workloads.SEEDED) - model.get_db().get_today_total()["counts"][0]

    # Each side reads the list once for any number of runs, so a run's time is that of further runs.
    own_one, own_many, peer_one, peer_many = seconds(
        lambda: own(1), lambda: own(1 + own_runs), lambda: peer(1), lambda: peer(1 + peer_runs)
    )
    own_time, peer_time = (own_many - own_one) / own_runs, (peer_many - peer_one) / peer_runs
    compare(f"SEIR on a network of {people:,}", "epiworldpy", own_time, peer_time, sizes, 15)
    print(f"  Reading the list and one run: {own_one:.2f} s, and {peer_one:.2f} s for epiworldpy")


def long_list() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "contacts.csv")
        for rows in (1000, 1_000_000, 10_000_000):  # the first only compiles
            pairs = random_pairs(rows // 10, rows)
            pairs.with_columns(seconds=pl.col("source") % 3600 + 1).write_csv(path)
            del pairs
            took, peak, _ = in_own_process("network", "info", path)
            print(f"A list of {rows:,} rows ({path.stat().st_size / 1e6:.0f} MB): {took:.1f} s, {peak:.2f} GB")


def virginia() -> None:
    if not VIRGINIA.exists():
        print(f"Virginia: skipped, for want of {VIRGINIA}")
        return
    with tempfile.TemporaryDirectory() as folder:
        scenario, network = Path(folder, "virginia.toml"), Path(folder, "network")
        os.environ["OUTPACE_CACHE_DIR"] = str(Path(folder, "cache"))  # or a cached region would only be copied
        scenario.write_text(workloads.STATE_EPIDEMIC)
        for size in (10_000, VIRGINIANS):  # the first only compiles
            build = in_own_process("network", "build", VIRGINIA, "--size", size, "--out", network, "--overwrite")
            run = in_own_process("run", scenario, "--out", Path(folder, str(size)), one_core=True)
    print(build[2].split("\n\n")[0], *run[2].splitlines()[1:7], sep="\n")
    print(
        f"Virginia, built: {build[0]:.0f} s, {build[1]:.1f} GB",
        verdict(build[0] < 300 and build[1] < 12, "300 s, 12 GB"),
    )
    print(
        f"300 days, with the report: {run[0]:.1f} s, {run[1]:.1f} GB", verdict(run[0] < 30 and run[1] < 6, "30 s, 6 GB")
    )
