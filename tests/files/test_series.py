import datetime

import pytest
from support import SHARED, needs_shared

from outpace import InputError
from outpace.files.series.series import read_series
from outpace.files.tables.account import Notes
from outpace.scenario.sources import SeriesFile

JANUARY_5 = (datetime.date(2026, 1, 5) - datetime.date(1970, 1, 1)).days


@pytest.fixture
def read(write):
    def read(text, kind="cases", **options):
        """The usable rows as first day, last day and count, with 5 January 2026 as day 0; and the notes."""
        notes = Notes()
        series = read_series(SeriesFile(file=str(write("s.csv", text.replace("|", "\n"))), **options), kind, notes)
        rows = series.rows.filter("usable").select("first", "last", "count").rows()
        shift = JANUARY_5 * series.dated
        return [(first - shift, last - shift, count) for first, last, count in rows], " ".join(notes)

    return read


DAYS = [(0, 0, 5), (1, 1, 2), (2, 2, 4)]
WEEKS = [(0, 6, 5), (7, 13, 2), (14, 20, 4)]
REGIONS = "date,region,cases|" + "|".join(
    f"2026-01-0{day},{name},{count}"
    for day, counts in ((5, (1, 4, 5)), (6, (2, 0, 2)), (7, (1, 3, 4)))
    for name, count in zip(("North", "South", "Land"), counts, strict=True)
)
PARTS = "|".join(line for line in REGIONS.split("|") if "Land" not in line)


@pytest.mark.parametrize(
    ("text", "options", "rows", "note"),
    [
        ("date,cases|2026-01-07,4|2026-01-06,2|2026-01-05,5", {}, DAYS, "newest row comes first"),
        ("date,cases|2026-01-05,5|2026-01-06,2|2026-01-07,4|Insgesamt,11", {}, DAYS, "such as a total"),
        ("date,cases|Total,11|2026-01-05,5|2026-01-06,2|2026-01-07,4", {}, DAYS, "such as a total"),
        ("date,cases|2026-01-05,5|2026-01-06,2|2026-01-06,2|2026-01-07,4", {}, DAYS, "repeating an earlier one"),
        ("date,cases|2026-01-05,5|2026-01-06,2|2026-01-07,4|2026-01-08,<5", {}, DAYS, "withheld"),
        ("date,cases|2026-01-05,5|2026-01-06,2|2026-01-07,4|2026-01-08,-3", {}, DAYS, "negative count"),
        ("date,cases|2026-01-05,5|2026-01-06,2|2026-01-09,4", {}, [*DAYS[:2], (4, 4, 4)], "2 days without a row"),
        ("date,cases|46027,5|46028,2|46029,4", {}, DAYS, "Excel's dates"),
        ("Reported,Sick|5 Jan 2026,5|6 Jan 2026,2|7 Jan 2026,4", {}, DAYS, ""),
        ("date,cases,deaths|2026-01-05,5,0|2026-01-06,2*,0|2026-01-07,4,1|2026-01-08,1-9,0", {}, DAYS, "from 'cases'"),
        (
            "onset,age|2026-01-05,50|2026-01-07,2|2026-01-05,4",
            {"repeated": "count"},
            [(0, 0, 2), (1, 1, 0), (2, 2, 1)],
            "",
        ),
        (PARTS + "|2026-01-08,North,<5|2026-01-08,South,9", {"repeated": "sum"}, DAYS, "withheld"),
        (
            "MMWR Year,MMWR Week,cases|2025,53,5|2026,1,2|2026,2,4",
            {},
            [(-8, -2, 5), (-1, 5, 2), (6, 12, 4)],
            "Sunday to",
        ),
        ("epiweek,cases|202601,5|202602,2|202603,4", {}, [(-1, 5, 5), (6, 12, 2), (13, 19, 4)], "MMWR"),
        ("week,cases|Week 1,5|Week 2,2|Week 3,4", {}, WEEKS, "begin on day 0"),
        ("week,cases|1/5/26 - 1/11/26,5|1/12/26 - 1/18/26,2|1/19/26 - 1/25/26,4", {}, WEEKS, ""),
        ("attendance_date,cases|2026-01-05,5|2026-01-12,2|2026-01-19,4", {}, WEEKS, "taken to begin a week"),
        ("date,cases|2026-01-05,5|2026-01-19,2|2026-02-02,4", {}, [(0, 13, 5), (14, 27, 2), (28, 41, 4)], "fortnight"),
        ("week_starting,cum|2025-12-29,0|2026-01-05,5|2026-01-12,7|2026-01-19,11", {}, WEEKS, "running total"),
        ("day,New York|" + "|".join(f"{n},{n}" for n in range(40)), {}, [(n, n, 1) for n in range(1, 40)], "running"),
        ("day,cases|0,5|1,2|2,4", {}, DAYS, ""),
        ("week,cases|1,5|2,2|3,4", {}, WEEKS, "begin on day 0"),
        ("week,cases|2026-W02,5|2026-W03,2|2026-W04,4", {}, WEEKS, "ISO weeks"),
        ("year,week,cases|2026,2,5|2026,3,2|2026,4,4", {}, WEEKS, "ISO weeks"),
        ("date,cases|2026-01-05,5|2026-01-12,2|2026-01-19,4", {}, WEEKS, "taken to begin a week"),
        ("Week ending,cases|2026-01-11,5|2026-01-18,2|2026-01-25,4", {}, WEEKS, ""),
        ("date,cases|2026-01-11,5|2026-01-18,2|2026-01-25,4", {"week_ending": True}, WEEKS, ""),
        ("date;cases|2026-01-05;5|2026-01-06;1.200|2026-01-07;4", {}, [DAYS[0], (1, 1, 1200), DAYS[2]], "thousands"),
        (REGIONS, {}, DAYS, "\"Land\" under 'region' is the total"),
        (REGIONS.replace("South,4", "South,<5"), {}, DAYS, "is the total"),
        (PARTS, {"repeated": "sum"}, DAYS, "added up"),
        (PARTS, {"repeated": "last"}, [(0, 0, 4), (1, 1, 0), (2, 2, 3)], "the last was kept"),
        (REGIONS, {"where": {"region": "north"}}, [(0, 0, 1), (1, 1, 2), (2, 2, 1)], ""),
        ("date,cases|2026-01-05,5|2026-01-06,2|2026-01-06,9|2026-01-07,4", {}, DAYS[::2], "sharing a date"),
        ("day,cum|0,9|1,11|4,20|5,21", {}, [(1, 1, 2), (2, 4, 9), (5, 5, 1)], "1 gap in the dates"),
        ("day,cum|0,1|1,3|2,9|3,7|4,12|5,15", {}, [(1, 1, 2), (5, 5, 3)], "running total falls"),
        ("day,cases|0,1|1,3|2,9", {"cumulative": False}, [(0, 0, 1), (1, 1, 3), (2, 2, 9)], ""),
    ],
)
def test_what_agencies_publish_is_read_with_a_note(read, text, options, rows, note):
    found, notes = read(text, **options)
    assert (found, note in notes) == (rows, True), notes


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (PARTS, {}, 'where = { "region" = "North" }'),
        (REGIONS, {"repeated": "sum"}, "count everything twice"),
        ("day,cases|0,1|0,2|1,3|1,1|2,9|2,4", {}, "many dates appear more than once"),
        ("day,cases|0,1|1,3|2,9", {}, "cumulative = true or cumulative = false"),
        ("day,cases|0,9|1,3|2,9|3,1|4,5|5,2", {"cumulative": True}, "often fall"),
        ("date,cases|2026-01-01,5|2026-02-01,2|2026-03-01,4", {}, "months apart"),
        ("week,cases|31,5|32,2|33,4", {}, "Add the year"),
        ("week,cases|2025-W52,5|2025-W53,2|2026-W01,4", {}, "line 3: '2025-W53' is not an ISO week"),
        ("date,a,b|2026-01-05,5,1|2026-01-06,2,1|2026-01-07,4,1", {}, "'a' and 'b' could each give the counts"),
        ("onset,age|2026-01-05,50|2026-01-07,2|2026-01-05,4", {"repeated": "sum"}, 'repeated = "count"'),
        ("name,cases|x,5|y,2|z,4", {}, "no column was found for the dates"),
        ("date,cases|2026-01-05,5|soon,2|2026-01-07,4", {}, "line 3: 'soon'"),
        ("date,cases|2026-01-05,5", {}, "at least three dates"),
    ],
)
def test_what_is_unclear_is_refused_with_its_cause(read, text, options, message):
    with pytest.raises(InputError) as caught:
        read(text, **options)
    assert message in str(caught.value)


def test_a_variant_s_share_can_be_a_count_a_share_or_a_percentage(read):
    forms = ("day,alpha,total|0,5,20|1,2,10|2,4,8", "day,share,total|0,0.25,20|1,0.2,10|2,0.5,8")
    assert [read(text, "alpha")[0] for text in forms] == [DAYS] * 2
    assert read("day,alpha|0,0.5%|1,0.2%|2,0.4%", "alpha")[0] == DAYS
    with pytest.raises(InputError, match="needs a column of all sequences"):
        read("day,alpha,delta|0,5,20|1,2,10|2,4,8", "alpha")
    with pytest.raises(InputError, match="line 2: the variant's share is above 100%"):
        read("day,yes,total|0,5,2|1,2,10|2,4,8", "alpha")


@needs_shared
@pytest.mark.parametrize(
    ("file", "options", "rows", "count"),
    [
        ("pennsylvania_cases/us-states_pennsylvania.csv", {}, 1113, 3_539_135),
        ("pennsylvania_cases/pennsylvania-history.csv", {}, 360, 931_642),
        ("pennsylvania_cases/pennsylvania-history.csv", {"count": "positiveIncrease"}, 363, 931_642),
        ("uiuc_shield/illinois_shield_covid_data_.csv", {}, 728, 23_929),
        ("uiuc_shield/illinois_shield_covid_data_.csv", {"count": "totalNewTests"}, 728, 2_854_635),
        ("denmark_ssi/Test_pos_over_time.csv", {}, 1108, 3_400_917),
        ("denmark_ssi/Test_pos_over_time.csv", {"count": "Tested"}, 1108, 66_116_589),
        ("denmark_ssi/plejehjem_ugeoversigt.csv", {"count": "Bekæftede tilfælde beboere"}, 152, 30_374),
        ("denmark_ssi/plejehjem_ugeoversigt.csv", {"count": "Antal tests blandt beboere"}, 152, 858_044),
        ("austria_ages/CovidFaelle_Timeline.csv", {}, 277, 278_182),
        ("austria_ages/CovidFaelle_Timeline.csv", {"count": "AnzahlFaelleSum"}, 277, 278_182),
    ],
)
def test_the_published_files_give_their_totals(file, options, rows, count):
    series = read_series(SeriesFile(file=str(SHARED / "data" / file), **options), "cases", Notes()).rows
    assert (series.height, series["count"].sum()) == (rows, count)


@needs_shared
def test_the_danish_shares_give_their_totals():
    series = read_series(
        SeriesFile(file=str(SHARED / "data/variant_alpha/data_denmark_20210305.csv")), "alpha", Notes()
    )
    assert (series.rows.height, *series.rows.select("count", "total").sum().row(0)) == (16, 6255, 44_710)
