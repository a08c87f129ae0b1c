import gzip
import io
import tracemalloc
import zipfile

import pytest
from support import EPIDEMIC, LONE_CASE, refusal, simulate

import outpace
from outpace.files.tables.text import read_bytes
from outpace.web.visitor_state import VisitorState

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


def _packed(block, times):
    """A gzip file can be several, one after another."""
    return gzip.compress(block) * times


def _zipped(**parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


COSTLY = {
    "a key of many parts": ("s.toml", lambda: ".".join("a" * 40_000) + " = 1", "has over 16 parts"),
    "quoted parts": ("s.toml", lambda: "x = { " + " . ".join(['"a\\""'] * 40_000) + " = 1 }", "has over 16 parts"),
    "a table of many parts": ("s.toml", lambda: f"[{'.'.join('a' * 3000)}]", "has over 16 parts"),
    "a key to vary": ("s.toml", lambda: f'vary = {{ "{".".join("a" * 3000)}" = [1] }}', "too long for a key"),
    "deep lists": ("s.toml", lambda: f"days = {'[' * 3000}{']' * 3000}", "too deep"),
    "deep JSON": ("s.json", lambda: '{"a":' * 400 + "1" + "}" * 400, "too deep"),
    "a gzip file": ("r.csv", lambda: _packed(b"1,a\n" * 2**22, 300), "unpacks to over"),
    "blank lines": ("r.csv", lambda: _packed(b"\n" * 2**22, 3) + gzip.compress(b"id"), "are blank"),
    "many tables": ("s.toml", lambda: "".join(f"[a{n}{'.a' * 14}]\n" for n in range(30_000)), "over 300,000 tables"),
    "merged cells": ("r.xls", lambda: "<table>" + "<tr><td colspan=999>a<td>b" * 9000, "too tangled"),
    "repeated cells": (
        "r.ods",
        lambda: _zipped(
            **{
                "content.xml": '<table:table-row table:number-rows-repeated="999999">'
                '<table:table-cell table:number-columns-repeated="999">'
            }
        ),
        "as far out as row 999,999",
    ),
    "a wide line": ("r.csv", lambda: "a," * 100_000 + "\n1\n", "too long for a table"),
    "a stray cell": (
        "r.xlsx",
        lambda: _zipped(**{"xl/worksheets/sheet1.xml": '<c r="A1"><v>1</v></c><c r="XFD999999"><v>1</v></c>'}),
        "as far out as column XFD",
    ),
}


@pytest.mark.parametrize("kind", COSTLY)
def test_input_that_would_fill_the_memory_is_refused_first(kind, command, write):
    name, content, words = COSTLY[kind]
    path, is_roster = write(name, content()), name.startswith("r")
    tracemalloc.start()
    try:
        code, _, err = command("check", *(("office", "--set", f"population.roster={name}") if is_roster else (name,)))
        assert (code, words in err, tracemalloc.get_traced_memory()[1] < 300e6) == (2, True, True), err[:300]
    finally:
        tracemalloc.stop()
    visitor = VisitorState()
    with pytest.raises(outpace.InputError, match=words):
        visitor.upload("roster" if is_roster else "scenario", [{"name": name, "datapath": path}])
    visitor.close()
