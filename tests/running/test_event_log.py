import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from support import EPIDEMIC, EVERYTHING, LONE_CASE, ON_NETWORK, RESPONSE, SEARCH, UNBOUNDED, simulate

import outpace

LOGGED = {"report.events": True}
WORLDS = {
    "plain": (EPIDEMIC, {"disease.immunity": 0}),
    "random": (EPIDEMIC, EVERYTHING | SEARCH),
    "network": (EPIDEMIC, ON_NETWORK | RESPONSE),
    "unbounded": (UNBOUNDED, RESPONSE),
}


@pytest.mark.parametrize("world", WORLDS)
def test_the_log_changes_no_result_and_agrees_with_the_counts(world):
    base, changes = WORLDS[world]
    plain, logged = simulate(base, changes), simulate(base, changes | LOGGED)
    assert_frame_equal(logged.daily, plain.daily)
    assert_frame_equal(logged.runs, plain.runs)
    with pytest.raises(outpace.InputError, match="no event log"):
        plain.events.head()

    events, runs = logged.events, logged.runs
    infected, count = events.filter(event="infected"), dict(events["event"].value_counts().rows())
    assert infected.height == runs["infections"].sum() + base["seeding"]["infected"] * len(runs)
    assert infected["infector"].count() == runs["infections"].sum() - runs["imported_infections"].sum()
    last = logged.daily.filter(day=base["days"] - 1)
    assert count["infected"] - count["recovered"] == last["n_exposed"].sum() + last["n_infectious"].sum()
    assert count.get("notified", 0) == runs["notifications"].sum()
    assert count.get("isolated", 0) - count.get("released", 0) == last["isolation_days"].sum()
    # Whoever infects is infectious on that day, with the same strain.
    course = events.filter(pl.col("event").str.contains("infected|sympto|recovered")).with_columns(
        strain=pl.col("variant").forward_fill().over("run", "person")
    )
    sources = infected.drop_nulls("infector").select("run", "day", "variant", person="infector").sort("day")
    then = sources.join_asof(
        course.sort("day", maintain_order=True), on="day", by=["run", "person"], check_sortedness=False
    )
    assert then["event"].str.contains("sympto").all()
    assert then["variant"].equals(then["strain"])


@pytest.mark.slow
def test_r_and_the_generation_interval_match_theory(tmp_path):
    results = simulate(UNBOUNDED, LOGGED | {"days": 30}, runs=20)
    days = outpace.open_results(results.save(tmp_path)).generations
    assert days.drop_nulls("r")["day"].max() == 29 - 8  # later cases are not over
    settled = days.drop_nulls("r")
    assert np.average(settled["r"], weights=settled["cases"]) == pytest.approx(2.2, rel=0.015)
    intervals = np.average(settled["generation_interval"], weights=settled["secondary_infections"])
    assert intervals == pytest.approx(np.mean(range(2, 8)), rel=0.005)
    assert 'Chart: Generations"' in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (tmp_path / "generations.csv").exists()


def test_people_are_named_by_their_ids_and_policies_kept_apart(command, write):
    write("staff.csv", "id,team\nAnn,a\n=Bo,b\n")
    scenario = write(
        "s.toml",
        'days = 9\nruns = 1\npopulation.roster = "staff.csv"\n'
        "disease = { rate = 999, stages = { latent = 2, infectious = 3 } }\n"
        'seeding = { infected = 1, days_since_infection = 1, among = { team = "a" } }\n'
        'policies.none.vary."seeding.infected" = [0]\n',
    )
    assert command("run", scenario, "--events", "--out", "out")[0] == 0
    results = outpace.open_results("out")
    rows = results.events.filter(event="infected").select("policy", "day", "person_id", "infector_id").rows()
    assert rows == [("baseline", -1, "Ann", None), ("baseline", 1, "=Bo", "Ann")]
    assert results.generations.select("day", "r", "generation_interval").rows() == [(-1, 1, 2), (1, 0, None)]
    assert simulate(LONE_CASE, LOGGED | {"seeding.infected": 0}).events.is_empty()


@pytest.mark.parametrize("world", ["random", "network", "unbounded"])
def test_every_sample_upload_and_missed_call_is_logged_on_its_day(world):
    base, changes = WORLDS[world]
    results = simulate(base, changes | LOGGED)
    daily = results.daily.with_columns(samples=pl.col("samples") - pl.col("surveillance_tests"))
    for event, column in (("sampled", "samples"), ("uploaded", "uploads"), ("missed_call", "missed_calls")):
        logged = results.events.filter(event=event).group_by("run", "day").len().sort("run", "day").rows()
        assert logged == daily.filter(pl.col(column) > 0).select("run", "day", column).rows()
        assert logged or world == "random"
    assert results.events["assay"].count() == daily["samples"].sum()
    assert results.events["viral_load"].count() == daily["samples"].sum() * (world != "unbounded")


def test_a_sample_has_its_assay_and_its_viral_load():
    load = {"start": 1, "rise": 2, "fall": 4, "first": 10, "peak": 1e5, "last": 10, "infectious_above": 100}
    assays = {"rapid": {"kits_per_day": 1, "overflow": "pcr"}, "pcr": {}}
    changes = {"population.size": 2, "disease.viral_load": load, "assays": assays, "days": 9}
    samples = simulate(LONE_CASE, changes | LOGGED | {"testing.t": {"assay": "rapid", "every": 1}}).events.filter(
        event="sampled"
    )
    by_day = samples.group_by("day", maintain_order=True).agg(pl.sum("viral_load"), pl.col("assay").sort())
    assert by_day["viral_load"].to_list() == pytest.approx([0, 10, 1e3, 1e5, 1e4, 1e3, 100, 0, 0], rel=1e-5)
    assert by_day["assay"].to_list() == [["pcr", "rapid"]] * 9
