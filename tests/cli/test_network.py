import json
from pathlib import Path

import pytest
from support import EPIDEMIC, refusal, simulate

AREAS = "County;Population;Lat;Lon\nA;700;48,208;16,373\nB;300;48,305;16,325\n"
ON_FOLDER = {"population": False, "mixing.network": "net"}


def test_info(command, write):
    write("c.txt", "a b 30\nb c 90\n")
    write("people.txt", "a x\nb x\nc y\nd y\n")
    options = ("--columns", "source,target,minutes", "--roster", "people.txt", "--set", 'roster.columns=["id","team"]')
    code, out, _ = command("network", "info", "c.txt", *options, "--json")
    facts = json.loads(out)
    assert (code, facts["people"], facts["pairs"], facts["contact_seconds"], facts["max_degree"]) == (0, 4, 2, 7200, 2)
    assert "4, of whom 1 has no contacts" in command("network", "info", "c.txt", *options)[1]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("info", "none.csv"), "no such file"),
        (("info", "."), "not one from `outpace network build`"),
        (("info", "c.csv", "--format", "gefx"), "Did you mean 'gexf'?"),
        (("info", "c.csv", "--set", "unti=hours"), "Did you mean 'unit'?"),
        (("build", "office"), "it has no network"),
        (("build", "c.csv"), "no column was found for the population"),
        (("build", "region", "--out", "."), "holds other files"),
    ],
)
def test_bad_input(command, write, arguments, cause):
    write("c.csv", "source,target\na,b\n")
    code, _, err = command("network", *arguments)
    assert (code, cause in err) == (2, True), err


def test_a_built_region_gives_the_results_of_its_scenario(command, write):
    write("areas.csv", AREAS)
    build = ("network", "build", "areas.csv", "--out", "net", "--size", 600, "--set", "contacts_per_person=12")
    code, out, _ = command(*build, "--json")
    assert (code, json.loads(out)["people"]) == (0, 600)
    assert json.loads(command("network", "info", "net", "--json")[1]) == json.loads(out)
    region = {"population.synthetic": {"areas": "areas.csv", "size": 600, "contacts_per_person": 12}}
    by_area = {"report.by": "area", "seeding.among": {"age": {"min": 30}, "area": "b"}}
    assert simulate(EPIDEMIC, ON_FOLDER | by_area).groups.equals(simulate(EPIDEMIC, region | by_area).groups)
    assert "pass --overwrite" in command(*build)[2]
    assert command(*build, "--overwrite", "--seed", 1)[0] == 0
    assert sorted(path.name for path in Path().iterdir()) == ["areas.csv", "net"]


@pytest.fixture
def built(command, write):
    write("people.csv", "badge,team,vaccinated\n" + "".join(f"{n:03},{n % 3},{n % 2}\n" for n in range(30)))
    keys = {"population": {"roster": {"file": "people.csv", "id": "badge"}}, "mixing": {"groups": {"team": "1 hour"}}}
    write("s.json", json.dumps(EPIDEMIC | keys))
    assert command("network", "build", "s.json", "--out", "net")[0] == 0
    return Path("net")


def test_a_scenario_s_network_keeps_its_people_when_built(built):
    by_badge = {"report.by": "badge", "vaccination.susceptibility": 0.2}
    stored = simulate(EPIDEMIC, ON_FOLDER | by_badge).groups
    assert stored.equals(simulate("s.json", by_badge).groups)
    assert stored["group"][7] == "007"


@pytest.mark.parametrize("name", ["network.json", "people.parquet", "offsets.npy", "neighbors.npy", "reach.npy"])
def test_a_folder_that_is_cut_short_is_refused(built, name):
    (built / name).write_bytes((built / name).read_bytes()[:-9])
    assert "damaged or incomplete" in refusal(EPIDEMIC, ON_FOLDER)


def test_a_folder_whose_end_never_reached_the_disk_is_refused(built):
    content = (built / "reach.npy").read_bytes()
    (built / "reach.npy").write_bytes(content[:140] + bytes(len(content) - 140))
    assert "damaged or incomplete" in refusal(EPIDEMIC, ON_FOLDER)


def test_a_newer_format_and_other_people_are_refused(built):
    assert "has its own people" in refusal(EPIDEMIC, {"mixing.network": "net"})
    index = built / "network.json"
    index.write_text(index.read_text().replace('"format_version": 1', '"format_version": 2'))
    assert "newer Outpace" in refusal(EPIDEMIC, ON_FOLDER)
