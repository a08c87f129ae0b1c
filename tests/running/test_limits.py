import gzip

import pytest
from support import EPIDEMIC, LONE_CASE, refusal, simulate

import outpace
from outpace.files.tables.text import read_bytes

CHAIN = {f"p{n}": {"like": f"p{n + 1}"} for n in range(150)} | {"p150": {}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"population.size": 100_000_001}, "between 1 and 100,000,000"),
        ({"days": 10_001}, "between 1 and 10,000"),
        ({"runs": 10_000_001}, "between 1 and 10,000,000"),
        ({"vary": {"seeding.infected": list(range(300)), "costs.dose": list(range(300))}}, "at most 50,000"),
        ({"policies": CHAIN}, "at most 100 policies can be chained"),
    ],
)
def test_past_a_limit(changes, message):
    assert message in refusal(EPIDEMIC, changes)


def test_a_file_that_is_too_large_packed_or_not(write):
    for path in (write("plain.csv", bytes(2_000_001)), write("packed.csv", gzip.compress(bytes(2_000_001)))):
        with pytest.raises(outpace.InputError, match="over 2 MB"):
            read_bytes(path, limit=2_000_000)
        assert len(read_bytes(path, limit=2_000_001)) == 2_000_001


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"runs": 10_000_000}, "The results would need about"),
        ({"population.size": 100_000_000}, "This study would need about"),
        ({"population.synthetic": {"areas": "areas.csv"}}, "Building this region would need about"),
    ],
)
def test_past_the_memory_it_refuses_before_it_starts(changes, message, monkeypatch, write, tmp_path):
    monkeypatch.setenv("OUTPACE_MEMORY_GB", "2")
    monkeypatch.chdir(write("areas.csv", "name,population,latitude,longitude\nA,9000000,50,8\n").parent)
    with pytest.raises(outpace.InputError, match=f"{message}.*this computer has 2.0 GB"):
        simulate(EPIDEMIC, changes, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_the_longest_durations_on_the_last_days_do_not_wrap_around():
    longest = {"latent": 9998, "incubation": 10_000, "infectious": 10_000}
    changes = {"days": 10_000, "population.size": 2, "disease.stages": longest, "disease.immunity": 10_000}
    changes |= {"variants.late": {"arrives": 9999}, "isolation": {"days": 10_000, "testing_pause": 10_000}}
    changes |= {"assays.slow": {"turnaround": 9997}, "testing.all": {"assay": "slow", "every": 1, "end": 0}}
    last = simulate(LONE_CASE, changes).daily.tail(3)
    assert last.select("n_exposed", "n_infectious", "n_recovered").rows() == [(1, 0, 0), (0, 1, 0), (1, 1, 0)]
    assert last.select("isolation_days", "pending", "results").rows() == [(1, 0, 2), (1, 0, 0), (1, 0, 0)]


def test_a_person_can_be_infected_every_other_day_for_the_longest_study():
    changes = {
        "days": 10_000,
        "disease.stages": {"latent": 0, "recovery": 1},
        "disease.immunity": 0,
        "seeding.daily_risk": 1,
    }
    assert simulate(LONE_CASE, changes).runs["reinfections"][0] == 4999
