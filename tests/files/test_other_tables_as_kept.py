"""Viral loads, areas, ages, values for runs and contacts as people keep them, through the commands."""

import json

import numpy as np
import polars as pl
import pytest
from support import LONE_CASE, counts_on, simulate

PLAIN = 'days = 7\nruns = 2\nseeding.infected = 1\ndisease = { preset = "covid-19", r0 = 2 }\n'
AREAS = "name,population,latitude,longitude|Ash,500,38.1,-78.2|Birch,700,38.4,-78.6"
STUDY = "Person.ID,Date.Index,CT.Mean,log10_GEperML|1,-2,35,4.0|1,0,20,8|1,6,38,3.2"
TWO_CURVES = ",day,load|A,1,1000|A,4,5e7|A,10,100|B,2,100|B,5,2e4|B,7,100"
MATRIX = "{},0-19,20-39,40-59,60+|0-19,9,0,0,0|20-39,0,9,0,0|40-59,0,0,9,0|60+,0,0,0,9"


def curves(options=""):
    table = f'{{ file = "f.csv"{f", {options}" * bool(options)} }}'
    return f"{PLAIN}population.size = 9\ndisease.viral_load = {{ table = {table}, infectious_above = 1e5 }}".replace(
        'disease = { preset = "covid-19", r0 = 2 }', "disease.r0 = 2"
    )


def region(keys):
    return f'{PLAIN}[population.synthetic]\ncontacts_per_person = 12\nareas = "areas.csv"\n{keys}'


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (STUDY, "", "1. The peak is a load of 100,000,000, on day 3 after infection."),
        (STUDY, 'ct = { intercept = 41, slope = 3 }, day_0 = "5 days"', "a load of 10,000,000, on day 5 after"),
        ("Day,Viral load (log10 copies/mL)|1,2.5|4,7|10,3.0", "", "a load of 10,000,000, on day 4 after"),
        (
            "a,b,c,d|x,1,2,n|x,3,7,n|x,3,9,t|y,1,2,n|y,3,7,n",
            'curve = "a", day = "b", load = "c", unit = "log10", where = { d = "n" }',
            "2. The median peak is a load of 10,000,000, on day 3",
        ),
        ("day,load|-1,100|1,1e6|5,ND", 'days_from = "symptoms", day_0 = 4', "on day 5 after infection"),
        ("Time (hours),load|0,1|36,3.2 x 10^6|96,10", "", "3,200,000, on day 1.5 after"),
        ("curve,day,load|Mild,1,100|mild,3,250000|mild,8,1200", "", "Curves: 1."),
        (f"Patient{TWO_CURVES}", "", "Curves: 2."),
        (f"Kind{TWO_CURVES}", "", "Curves: 2."),
        ("phase,day,load|rise,1,100|rise,3,1e6|fall,5,1e4|fall,8,10", "", "'phase' was not used"),
    ],
)
def test_viral_loads(content, options, expected, check):
    assert expected in check(curves(options), content)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("day,Ct|1,35|3,20", "ct = { intercept"),
        ("day,GEml|1,3.5|3,8", 'unit = "log10" or unit = "load"'),
        ("day,load|-2,100|1,1e6|5,10", 'days_from = "peak" or days_from = "symptoms"'),
        ("Days since onset,load|0,1e6|5,10", "as in day_0 ="),
        ("curve,day,load|a,1,5|a,2,6|b,1,5", "line 4: the curve 'b' has only this row"),
        ("day,amount|1,5|2,6", "log10_load"),
    ],
)
def test_unclear_viral_loads(content, expected, check):
    assert expected in check(curves(), content, refused=True)


def test_symptoms_begin_on_day_0_of_a_table_that_counts_from_them(write):
    table = {"file": write("v.csv", "Days since symptoms,load\n-2,1e6\n2,1e8\n6,1e6\n"), "day_0": 4}
    disease = {"rate": 0, "viral_load": {"table": table, "infectious_above": 1e5, "symptom_lag": 3}}
    results = simulate(LONE_CASE | {"disease": disease}, {"isolation": {"days": 20, "on_symptoms": 1}})
    assert min(counts_on(results, "isolations")) == 4


@pytest.fixture
def build(command, write, tmp_path):
    def build(keys, content, areas=AREAS):
        write("f.csv", content.replace("|", "\n"))
        write("areas.csv", areas.replace("|", "\n"))
        code, _, err = command("network", "build", write("s.toml", region(keys)), "--out", "out", "--overwrite")
        assert code == 0, err
        return pl.read_parquet(tmp_path / "out/people.parquet")

    return build


@pytest.mark.parametrize("sizes", [("410.5", "388.2"), ("410", "388")])
def test_square_kilometers_are_no_names(sizes, build):
    areas = "Area,County,Population (2020),Lat,Long|{},Ash,520,38.1,-78.2|{},Birch,90,38.4,-78.6".format(*sizes)
    assert set(build("", "", areas)["area"]) == {"Ash", "Birch"}


@pytest.mark.parametrize(
    ("rows", "keys"),
    [
        (
            "Population (thousands),Lat,Lon|Ash,0.5,38° N,78° W|Birch,0.3,38.1° N,78° W|Cedar,0.3,38° N,78.1° W"
            "|Dale,0.1,38° N,78° W",
            "",
        ),
        (
            "Pop,Lat,Lon|Ash,500,38,-78|Birch,300,38,-78|North,800,38,-78|Cedar,300,38,-78|Dale,100,38,-78|South,400,38,-78",
            "",
        ),
        (
            "Pop,Lat,Lon,Year|Ash,500,38,-78,24|Birch,300,38,-78,24|Cedar,300,38,-78,24|Dale,100,38,-78,24|Ash,9,38,-78,23",
            ", where = { year = 24 }",
        ),
    ],
)
def test_the_same_four_areas(rows, keys, check):
    scenario = region("").replace('"areas.csv"', f'{{ file = "f.csv"{keys} }}')
    assert "Areas: 4, with 1,200 people. The largest is Ash" in check(scenario, f"Town,{rows}")


def test_ages_that_a_spreadsheet_made_dates_of(build):
    ages = build('ages = "f.csv"', "age,count|0-4,500|9-May,500|14. Okt,500|15-19,500|20-64,4500")["age"]
    assert np.bincount(ages)[:20] == pytest.approx(1200 / 65, abs=1)


def test_a_table_of_ages_with_its_own_names(check):
    keys = region('ages = { file = "f.csv", age = "A", count = "N", area = "P" }')
    said = check(keys, "P,A,M,N|Ash,0-17,9,1|Ash,18+,9,3|Birch,0-17,9,1|Birch,18+,9,3", areas=AREAS)
    assert "For 2 areas: 25.0% are under 18" in said
    by_sex = region('ages = { file = "f.csv", where = { sex = "all" } }')
    assert "25.0% are under 18" in check(by_sex, "sex,age,count|all,0-17,1|all,18+,3|F,0-17,1|F,18+,1", areas=AREAS)
    overlapping = "age,count|Under 18 years,18|18 to 64 years,47|65 years and over,15|21 years and over,59"
    assert "overlap" in check(region('ages = "f.csv"'), overlapping, areas=AREAS, refused=True)


@pytest.mark.parametrize(
    "content",
    [
        MATRIX.format("age"),
        MATRIX.format(""),
        MATRIX.format("age").replace("0-19", '"[0,20)"').replace("20-39", '"[20,40)"'),
        ",60+,0-19,20-39,40-59|0-19,0,9,0,0|20-39,0,0,9,0|40-59,0,0,0,9|60+,9,0,0,0",
    ],
)
def test_a_matrix_has_the_bands_of_its_labels(content, build, tmp_path):
    band = np.minimum(build('contact_matrix = "f.csv"', content)["age"].to_numpy() // 20, 3)
    people = pl.read_parquet(tmp_path / "out/people.parquet")
    offsets, others = (np.load(tmp_path / f"out/{name}.npy") for name in ("offsets", "neighbors"))
    own = np.repeat(np.arange(people.height), np.diff(offsets))
    in_community = np.ones(len(own), dtype=bool)
    for place in ("household", "school", "workplace"):
        in_community &= ~(people[place][own] == people[place][others]).fill_null(False).to_numpy()
    assert in_community.sum() > 1000
    assert (band[own] == band[others])[in_community].all()


def test_the_headers_of_draws(check):
    keys = f'draws = "f.csv"\n{PLAIN}population.size = 9'
    said = check(keys, "Run,Disease.R0,remarks|1,2.1,checked|2,2.6,")
    assert ("disease.r0 from 2.1 to 2.6" in said, "'remarks' is no key" in said) == (True, True)
    assert "from 2.1 to 2.6" in check(keys, ",disease.r0|0,2.1|1,2.6")
    assert "unknown key" in check(keys, "disease.r0,diseas.rate|2,1|3,1", refused=True)


@pytest.fixture
def seconds(command, write):
    def seconds(content, *options):
        code, out, err = command("network", "info", write("c.txt", content), "--json", *options)
        assert code == 0, err
        return json.loads(out)["contact_seconds"]

    return seconds


@pytest.mark.parametrize(("resolution", "hours"), [(86_400, 0.05), (1440, 3), (24, 180)])
def test_epihiper_s_durations_are_in_subticks(resolution, hours, seconds):
    head = json.dumps({"accumulationTime": "24 hours", "timeResolution": resolution})
    rows = "targetPID,targetActivity,sourcePID,sourceActivity,duration\n1,1:1,2,1:1,180\n2,1:1,1,1:1,180\n"
    assert seconds(f"{head}\n{rows}") == hours * 3600


def test_a_gexf_edge_without_a_weight_has_1(seconds):
    nodes = "".join(f'<node id="{each}"/>' for each in "abc")
    edges = '<edge id="0" source="a" target="b" weight="5"/><edge id="1" source="b" target="c"/>'
    graph = (
        f'<gexf xmlns="http://www.gexf.net/1.2draft"><graph><nodes>{nodes}</nodes><edges>{edges}</edges></graph></gexf>'
    )
    assert seconds(graph, "--set", "unit=hours") == 6 * 3600


def test_keys_name_the_end_and_the_date_of_a_contact(command, write):
    log = write("c.csv", "source,target,In,Out,On\na,b,9:00,9:30,2026-03-02\nb,c,9:00,10:00,2026-03-03\n")
    out = command("network", "info", log, *(f"--set={each}" for each in ("time=In", "end=Out", "date=On")))[1]
    assert "Contact time: 1.50 hours in all, over 2 days." in out
