import numpy as np
import polars as pl
import pytest
from support import LONE_CASE, SHARED, needs_shared, refusal, simulate, world_of

from outpace.scenario.site import US_HOUSEHOLD_SIZES

AREAS = "name,population,latitude,longitude\nHere,5000,40,10\nNear,3000,40.1,10\nFar,2001,41,10\n"
MOON = {
    "per_contact_day": 0.03,
    "stages": {"latent": {"dist": "normal", "mean": 5, "sd": 1}, "infectious": {"dist": "exponential", "mean": 9}},
}


@pytest.fixture
def region(write):
    def region(areas=AREAS, **keys):
        return {"population.synthetic": {"areas": str(write("areas.csv", areas)), **keys}}

    return region


def people_of(changes):
    return world_of(LONE_CASE, changes).roster.table.frame


def test_areas_are_scaled_and_households_stay_within_them(region):
    people = people_of(region(size=20_002))
    assert dict(people["area"].value_counts().rows()) == {"Here": 10_000, "Near": 6_000, "Far": 4_002}
    homes = people.group_by("household").agg(pl.len(), pl.col("area").n_unique(), pl.col("age").max())
    assert homes["area"].max() == 1
    assert homes["age"].min() >= 18
    assert np.bincount(homes["len"])[1:] / homes.height == pytest.approx(US_HOUSEHOLD_SIZES, abs=0.002)


def test_own_household_sizes_and_ages(region, write):
    ages = write("ages.csv", "Age group,People\n60+,100\nUnder 20,300\n20-59,600\n")
    people = people_of(region(size=10_000, household_sizes=[0, 0, 1], ages=str(ages)))
    assert (people["household"].value_counts()["count"] != 3).sum() <= 3  # each area's last
    assert np.histogram(people["age"], [0, 20, 60, 200])[0] == pytest.approx([3000, 6000, 1000], abs=1)
    assert people["age"].max() == 89


@pytest.mark.parametrize("contacts", [5, 20, 48])
def test_mean_contacts(region, contacts):
    degrees = world_of(LONE_CASE, region(contacts_per_person=contacts)).contact_model.network.degrees
    assert degrees.mean() == pytest.approx(contacts, rel=0.005)


def test_who_meets_whom(region):
    world = world_of(LONE_CASE, region())
    people, pairs = world.roster.table.frame, world.contact_model.network.as_pairs()
    one, other = people[pairs.first], people[pairs.second]
    sizes = people["household"].value_counts()["count"]
    at_home = (one["household"] == other["household"]).to_numpy()
    assert at_home.sum() == (sizes * (sizes - 1) // 2).sum()
    assert pairs.time[at_home].min() * 24 == pytest.approx(16, rel=1e-4)
    assert people.filter(pl.col("school").is_not_null())["age"].unique().sort().to_list() == list(range(5, 18))
    assert people.drop_nulls("class")["class"].value_counts()["count"].max() <= 25
    assert people.drop_nulls("workplace")["age"].is_between(18, 66).all()
    between = {area: ((one["area"] == "Here") & (other["area"] == area)).sum() for area in ("Near", "Far")}
    assert between["Near"] / 3000 > 30 * between["Far"] / 2001 > 0


def test_a_contact_matrix_sets_the_ages_that_meet_in_the_community(region, write):
    ages = write("ages.csv", "age,count\n0,1\n1,1\n2,1\n3,1\n")  # numbers of five-year bands
    matrix = write("matrix.csv", "3,0,1,0\n0,0,0,0\n1,0,0,0\n0,0,0,0\n")
    keys = {"ages": str(ages), "contact_matrix": str(matrix), "household_sizes": [1], "contacts_per_person": 8}
    world = world_of(LONE_CASE, region(**keys))
    band, pairs = world.roster.table.frame["age"].to_numpy() // 5, world.contact_model.network.as_pairs()
    brief = pairs.time * 24 < 6
    met = np.bincount(np.maximum(band[pairs.first], band[pairs.second])[brief], minlength=4)
    assert met / met.sum() == pytest.approx([0.6, 0, 0.4, 0], abs=0.02)


def test_the_rate_of_moon_et_al_gives_an_r0_between_two_and_three(region):
    assert 2 < world_of(LONE_CASE | {"disease": MOON}, region()).strength.r0 < 3


def test_a_region_is_built_once_and_again_if_damaged_or_changed(region, region_cache):
    first = world_of(LONE_CASE, region()).contact_model.network
    (folder,) = region_cache.iterdir()
    written = (folder / "reach.npy").stat().st_mtime_ns
    assert isinstance(world_of(LONE_CASE, region()).contact_model.network.links.neighbors.base.base, np.memmap)
    assert (folder / "reach.npy").stat().st_mtime_ns == written
    expected = first.links.neighbors.copy()
    with (folder / "neighbors.npy").open("r+b") as file:
        file.seek(4096)
        file.write(b"\xff" * 64)
    assert (world_of(LONE_CASE, region()).contact_model.network.links.neighbors == expected).all()
    world_of(LONE_CASE, region(seed=1))
    world_of(LONE_CASE, region(AREAS.replace("2001", "2002")))
    assert len(list(region_cache.iterdir())) == 3


def test_an_area_may_be_as_large_as_the_rest(region):
    assert people_of(region(AREAS.replace("2001", "2000"))).height == 10_000


def test_rows_that_are_no_areas_are_skipped_with_a_note(region):
    changes = region(AREAS.replace("Here", ",7,40,10\nUnassigned,,,\nState total,10001,40,10\nHere"))
    told = "\n".join(simulate(LONE_CASE, changes).notes)
    assert people_of(changes).height == 10_001
    for expected in ("a name skipped (first on line 2)", "a population skipped (first on line 3)", "total of the"):
        assert expected in told


@pytest.mark.parametrize(
    ("areas", "keys", "cause"),
    [
        (AREAS.replace("41,", "141,"), {}, "line 4: 'latitude' must be between -90 and 90"),
        (AREAS.replace("Far", "here"), {}, "line 4: 'here' is listed twice"),
        (AREAS.replace("latitude", "y"), {}, "no column was found for the latitude"),
        (AREAS, {"size": 50}, "at most 24.5"),
        (AREAS, {"contacts_per_person": 1}, "households alone give"),
        (AREAS, {"size": 90_000_000}, "cannot be built"),
    ],
)
def test_refusals(region, areas, keys, cause):
    assert cause in refusal(LONE_CASE, region(areas, **keys))


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize(("table", "years"), [("*Virginia*85.csv", 1), ("*country*18.csv", 5)])
def test_virginia_with_published_ages_and_contacts(table, years):
    data = SHARED / "data"
    files = ("virginia_counties/*.csv", f"us_age_distribution/{table}", "us_contact_matrices/*M_overall*")
    areas, ages, matrix = (next(data.glob(pattern)) for pattern in files)
    keys = {"areas": areas, "ages": ages, "contact_matrix": matrix, "size": 85_355}
    world = world_of(LONE_CASE, {"population.synthetic": keys})
    people, published = world.roster.table.frame, np.loadtxt(ages, delimiter=",")[:, 1]
    assert (people["area"].n_unique(), (people["area"] == "Fairfax").sum()) == (133, 11_475)
    assert np.bincount(people["age"] // years) == pytest.approx(published / published.sum() * 85_355, abs=years)
    assert world.contact_model.network.degrees.mean() == pytest.approx(48, rel=0.005)


def with_columns(header, *cells):
    return "".join(f"{line},{more}\n" for line, more in zip(AREAS.splitlines(), (header, *cells), strict=True))


def shares_by_area(people, column, value):
    return people.group_by("area", maintain_order=True).agg((pl.col(column) == value).mean())[column].to_list()


@pytest.mark.parametrize(
    ("header", "cells", "attribute"),
    [
        ("female,male", ("0.5,0.5", "0.6,0.4", "0.2,0.8"), ["female", "male"]),
        ("female,male", ("50,50", "60,40", "20,80"), ["female", "male"]),
        ("Female,Male", ("2500,2500", "1800,1200", "400,1601"), ["female", "male"]),
        ("share women", ("0.5", "0.6", "0.2"), {"shares": {"female": "share women"}, "rest": "male"}),
        ("female", ("50%", "60 %", "20%"), {"shares": "female", "rest": "male"}),
        ("% female", ("50", "60", "20"), {"shares": {"female": "% female"}, "rest": "male"}),
        ("female", ('"2,500"', '"1,800"', "400"), {"shares": ["female"], "rest": "male"}),
        ("pct", ("0.5", "0.6", "0.2"), {"shares": {"female": "pct"}, "rest": "male", "unit": "share"}),
    ],
)
def test_an_attribute_follows_each_area_s_shares_however_they_are_written(region, header, cells, attribute):
    people = people_of(region(with_columns(header, *cells), attributes={"sex": attribute}, contacts_per_person=4))
    assert shares_by_area(people, "sex", "female") == pytest.approx([0.5, 0.6, 0.2], abs=0.001)


def test_households_share_an_attribute_and_it_changes_nothing_else(region):
    areas, income = (
        with_columns("low,homes", "200,2000", "600,1200", "0,700"),
        {"shares": "low", "rest": "high", "by_household": True},
    )
    assert "could count people or households" in refusal(LONE_CASE, region(areas, attributes={"Income": income}))
    changes = region(areas, attributes={"Income": income | {"total": "homes"}})
    people = people_of(changes)
    assert shares_by_area(people, "income", "low") == pytest.approx([0.1, 0.5, 0], abs=0.003)
    assert people.group_by("household").agg(pl.n_unique("income"))["income"].max() == 1
    assert people.drop("income").equals(people_of(region(areas)))
    results = simulate(LONE_CASE, changes | {"report.by": "income", "seeding": {"infected": 0, "daily_risk": 1}})
    assert results.group_summary.select("group", "people").rows() == sorted(
        people["income"].cast(str).value_counts().rows()
    )
    assert "Income were read as counts, which gives 20.0% low and 80.0% high" in " ".join(results.notes)


def test_an_area_can_have_its_own_share_vaccinated(region):
    attribute = {"shares": {"yes": "coverage"}, "rest": "no"}
    changes = region(with_columns("coverage", "90%", "50%", "0%"), attributes={"vaccinated": attribute})
    results = simulate(LONE_CASE, changes | {"vaccination.susceptibility": 0.5})
    assert (results.daily["vaccinated"][0], len(results.notes)) == (6000, 1)
    assert "Vaccination protects nobody" in " ".join(simulate(LONE_CASE, changes).notes)


@pytest.mark.parametrize(
    ("cells", "attributes", "words"),
    [
        (
            ("60,20", "60,20", "60,20"),
            {"x": ["a", "pct"]},
            "line 2: the columns add up to 80% of Here. Name the others",
        ),
        (
            ("60,20", "60,60.5", "60,20"),
            {"x": {"shares": ["a", "pct"], "rest": "c"}},
            "line 3: the columns add up to 12",
        ),
        (("0.6,0.2", "0.6,0.6", "0.6,0.2"), {"x": {"shares": ["a", "pct"], "rest": "c", "unit": "share"}}, "to 120%"),
        (("1,51", "1,512", "1,49"), {"x": {"shares": "pct", "rest": "c"}}, "add up to 512% of Near"),
        (("3,0.4", "9,0.2", "2,0.1"), {"x": {"shares": "pct", "rest": "c"}}, 'Say which, with unit = "share"'),
        (("3,0.4", "9,0.2", "2,0.1"), {"x": {"shares": "a", "rest": "c"}}, 'Say which, with unit = "share"'),
        (("85,0", "40,0", "12,0"), {"x": {"shares": "a", "rest": "c"}}, 'Say which, with unit = "share"'),
        (("0.4,0", "0.9,0", "0.2,0"), {"x": {"shares": "a", "rest": "c"}}, 'Say which, with unit = "share"'),
        (("9%,0", "0.8,0", "35%,0"), {"x": {"shares": "a", "rest": "c"}}, "line 3: 'a' has no % sign here"),
        (("1,0", "-1,2", "1,0"), {"x": ["a", "pct"]}, "line 3: 'a' is negative"),
        (("1,0", ",1", "1,0"), {"x": ["a", "pct"]}, "line 3: 'a' has no value"),
        (("1,0", "0,1", "1,0"), {"x": ["a", "b"]}, "attributes.x: "),
        (("1,0", "0,1", "1,0"), {"age": ["a", "pct"]}, "people have this column already"),
    ],
)
def test_shares_that_cannot_be_trusted_are_refused(region, cells, attributes, words):
    assert words in refusal(LONE_CASE, region(with_columns("a,pct", *cells), attributes=attributes, size=500))


@pytest.mark.parametrize(
    "table",
    [
        "County,age,count\nhere,0-17,1\nhere,18-64,8\nhere,65+,1\nNear,0-17,0\nNear,18-64,2\nNear,65+,8\n"
        "Far,0-17,3\nFar,18-64,7\nFar,65+,0\nElsewhere,0-17,1\n",
        "Place,Total,Under 18,18 to 64,65 and over\nFar,10,3,7,0\nNear,10,0,2,8\nHere,10,1,8,1\n",
        "name,Under 18 years,18 to 64 years,65 years and over\nHere,1,8,1\nNear,0,2,8\nFar,3,7,0\n",
        "name,Aged 17 years and under,Aged 18 to 64 years,Over 65\nHere,1,8,1\nNear,0,2,8\nFar,3,7,0\n",
        "name,Population 2020,0-17 (%),18-64 (%),65+ (%)\nHere,9,10,80,10\nNear,9,0,20,80\nFar,9,30,70,0\n",
        "area,age,count\nHere,Total,10\nHere,0-17,1\nHere,18-64,8\nHere,65+,1\nNear,18-64,2\nNear,65+,8\n"
        "Far,0-17,3\nFar,All ages,10\nFar,18-64,7\n",
        "name,age,0-17,18-64,65+\nHere,38,1,8,1\nNear,71,0,2,8\nFar,29,3,7,0\n",
        "age,Here,Near,Far,population\n0-17,1,0,3,4\n18-64,8,2,7,17\n65+,1,8,0,9\n",
        "name,age_0_17,age_18_64,age_65_plus\nHere,10%,80%,10%\nNear,0%,20%,80%\nFar,30%,70%,0%\n",
    ],
)
def test_areas_can_have_their_own_ages(region, write, table):
    people = people_of(region(ages=str(write("ages.csv", table)), contacts_per_person=4))
    assert shares_by_area(people, "age_group", "65+") == pytest.approx([0.1, 0.8, 0], abs=0.004)
    assert shares_by_area(people.with_columns(pl.col("age") < 18), "age", True) == pytest.approx(
        [0.1, 0, 0.3], abs=0.004
    )


def test_an_area_without_ages_has_the_usual_ones_unless_its_name_may_be_misspelled(region, write):
    changes = region(ages=str(write("ages.csv", "area,age,count\nNear,70-79,1\n")), contacts_per_person=4)
    assert shares_by_area(people_of(changes), "age_group", "65+") == pytest.approx([0.169, 1, 0.169], abs=0.005)
    assert "has no ages for Here and Far" in " ".join(simulate(LONE_CASE, changes).notes)
    write("ages.csv", "area,age,count\nNear,70-79,1\nHere County,20-29,1\n")
    assert "it has no ages for the area 'Here'" in refusal(LONE_CASE, changes)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("name,0-17,18-64,Retired\nHere,1,1,1\n", "no column was found for the ages over 64"),
        ("area,age,count\nHere.,0-17,1\nHere,18+,1\nNear,0-17,1\nNear,18+,1\n", "only some ages for the area 'Here'"),
        ("name,0-17,18+\nHere,1,many\n", "'many' in column '18+' is not a number"),
        ("name,0-4,5-17,65+\nHere,1,1,1\n", "no column was found for the ages 18 to 64"),
        ("name,0-17,18-64,65+,85+\nHere,1,1,1,1\n", "'65+' and '85+' overlap"),
        ("age,count\n0-17,1\n16+,1\n18-64,1\n", "'0-17' and '16+' overlap"),
        ("name,0-17,18+\nHere County,1,1\nFar County,1,1\n", "no name under 'name' is one of the region's areas"),
        (
            "name,sex,age,count\nHere,f,0-17,1\nHere,m,0-17,1\n",
            "line 3: this age is listed twice. Give one row for each area",
        ),
    ],
)
def test_ages_that_would_be_misread_are_refused(region, write, table, words):
    assert words in refusal(LONE_CASE, region(ages=str(write("ages.csv", table))))


def test_nobody_has_the_ages_between_two_rows_bands(region, write):
    changes = region(ages=str(write("ages.csv", "age,count\n18-24,1\n65-69,1\n")), size=600)
    assert set(people_of(changes)["age"]) == {*range(18, 25), *range(65, 70)}
    assert "no row for the ages 25 to 64" in " ".join(simulate(LONE_CASE, changes).notes)


@pytest.mark.parametrize("header", ["", "id", "name"])
def test_row_numbers_are_not_taken_for_numbered_areas(region, write, header):
    areas = "name,population,latitude,longitude\n1,300,40,10\n2,300,40.1,10\n"
    ages = write("ages.csv", f"{header},age,count\n0,0-17,1\n1,18-64,2\n2,65+,1\n")
    people = people_of(region(areas, ages=str(ages), contacts_per_person=4))
    assert shares_by_area(people, "age_group", "65+") == pytest.approx([0.25, 0.25], abs=0.07)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("area,age,count\nHere,0-64,1\nHere,65+,1\nNear,0-64,1\n", "lacks the youngest or the oldest ages for Near"),
        ("area,age,count\nHeer,0-64,1\nHeer,65+,1\n", "'Heer' is no area of the region, so all have its ages"),
    ],
)
def test_what_is_assumed_of_an_area_s_ages_is_said(region, write, table, words):
    assert words in " ".join(simulate(LONE_CASE, region(ages=str(write("ages.csv", table)), size=600)).notes)
