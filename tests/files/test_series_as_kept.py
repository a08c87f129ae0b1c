"""Series as agencies publish them and as sites keep them, through the commands."""

import datetime

import polars as pl
import pytest
from support import workbook

import outpace

SCENARIO = """start = {start}
days = 42
runs = 2
population.size = 20000
disease = {{ preset = "covid-19", r0 = 1.5 }}
seeding.infected = 10
{variant}
[calibrate]
data = {{ file = "f.csv"{options} }}
samples = 200
ranges = {{ "disease.r0" = [1, 4] }}
"""
COUNTIES = "date,county,cases|" + "|".join(
    f"2026-01-0{day},{county},{count}"
    for day, counts in enumerate([(4, 3), (9, 1), (2, 5), (11, 6), (8, 2)], 5)
    for county, count in zip(("Ash", "Birch"), counts, strict=True)
)
TWO_WAYS = "week,region,age,cases|" + "|".join(
    f"2026-W0{week},{region},{age},{times * count}"
    for week, times in enumerate([1, 3, 2, 4], 2)
    for region, counts in (("Total", (10, 3, 7)), ("North", (5, 2, 3)), ("South", (5, 1, 4)))
    for age, count in zip(("Total", "0-17", "18+"), counts, strict=True)
)
NO_REGION_TOTAL = "|".join(row for row in TWO_WAYS.split("|") if row.split(",")[1] != "Total")
MONDAYS = [datetime.date(2026, 1, 5 + 7 * week) for week in range(4)]
SUM = 'repeated = "sum"'


def scenario(options="", start="2026-01-05", *, variant=False):
    keys = SCENARIO.format(
        start=start, options=f", {options}" * bool(options), variant="variants.newer.infected = 20" * variant
    )
    return keys + 'counts = "variant_share"\n' * variant


def weekly(header, *rows):
    """Each week has a row for each of these, with its own of their four values."""
    return "|".join(
        [header, *(f"{day},{form.format(values[week])}" for week, day in enumerate(MONDAYS) for form, values in rows)]
    )


LINEAGES = weekly(
    "week_starting,lineage,count,total", ("QX.1,{},100", (6, 12, 25, 40)), ("QX.2,{},100", (4, 8, 15, 30))
)
IN_PERCENT = LINEAGES.replace("count,total", "percent").replace(",100", "")
BESIDE_OTHER = weekly("week_starting,variant,other", ("{}", ("10,90", "20,80", "40,60", "70,30")))
EXCEL = workbook(["Week starting", "Percent"], *zip(MONDAYS, (0.1, 0.2, 0.4, 0.7), strict=True), formats={"B": "0%"})


@pytest.mark.parametrize(
    ("content", "options", "start", "first", "last", "cases"),
    [
        (
            "YEAR,WEEK,CASES|2025,51,4|2025,52,9|2025,53,7|2026,1,12|2026,2,8",
            "",
            "2025-12-14",
            "2025-12-14",
            "2026-01-17",
            40,
        ),
        ("MMWR Year,Week,Cases|2026,1,4|2026,2,9|2026,3,7|2026,4,2", "", "2025-12-21", "2026-01-04", "2026-01-31", 22),
        ("MMWRyear,MMWRweek,n|2026,1,4|2026,2,9|2026,3,2", "", "2026-01-01", "2026-01-04", "2026-01-24", 15),
        (
            "Y,W,n|2026,1,4|2026,2,9|2026,3,2",
            'weeks = "mmwr", year = "Y", date = "W"',
            "2026-01-01",
            "2026-01-04",
            "2026-01-24",
            15,
        ),
        ("YEAR,WEEK,n|2026,2,4|2026,3,9|2026,4,2", 'weeks = "iso"', "2026-01-05", "2026-01-05", "2026-01-25", 15),
        (
            "Season,Week,Cases|2024-25,50,3|2024-25,51,4|2024-25,52,9|2024-25,1,12|2024-25,2,8|2024-25,3,15",
            "",
            "2024-12-09",
            "2024-12-09",
            "2025-01-19",
            51,
        ),
        ("Week,Cases|51,9|52,2|1,5|2,4", "", "2025-12-08", "2025-12-15", "2026-01-11", 20),
        ("Year,Month,Day,Cases|2026,3,9,2|2026,3,10,5|2026,3,11,3", "", "2026-03-09", "2026-03-09", "2026-03-11", 10),
        ("M,Day,Cases|Jan,30,4|,31,9|Feb,1,3", 'month = "M"', "2026-01-05", "2026-01-30", "2026-02-01", 16),
        ("date,cases|6-Jan,4|7-Jan,9|8-Jan,7|9-Jan,12", "", "2026-01-05", "2026-01-06", "2026-01-09", 32),
        ("date,cases|Dec 30,4|Dec 31,9|Jan 1,3", "", "2025-12-28", "2025-12-30", "2026-01-01", 16),
        (
            "Name,Age,Onset date|Ann,34,2026-01-10|Bob,58,2026-01-12|Cy,41,2026-01-13|Di,27,2026-01-19",
            "",
            "2026-01-05",
            "2026-01-10",
            "2026-01-19",
            4,
        ),
        (
            "Case,DOB,Temp,Onset|1,2012-03-04,38.5,1/13|2,2011-03-04,39,1/15|3,2012-05-04,38,1/13",
            "",
            "2026-01-05",
            "2026-01-13",
            "2026-01-15",
            3,
        ),
        (
            "Case,Onset date|A,2026-01-10|B,unknown|C,2026-01-13|D,2026-01-15",
            'repeated = "count"',
            "2026-01-05",
            "2026-01-10",
            "2026-01-15",
            3,
        ),
        ("week_starting,cases|46027,5|46034,2|46041,4", "", "2026-01-05", "2026-01-05", "2026-01-25", 11),
        ("Name,Onset date|Ann,46027|Bo,46029|Cy,46029", "", "2026-01-05", "2026-01-05", "2026-01-07", 3),
        (COUNTIES, SUM, "2026-01-05", "2026-01-05", "2026-01-09", 51),
        (TWO_WAYS, "", "2026-01-05", "2026-01-05", "2026-02-01", 100),
        (TWO_WAYS.replace("Total", "Land"), "", "2026-01-05", "2026-01-05", "2026-02-01", 100),
        (NO_REGION_TOTAL, SUM, "2026-01-05", "2026-01-05", "2026-02-01", 100),
    ],
    ids=lambda value: str(value)[:22],
)
def test_check_shows_the_dates_and_the_sum(content, options, start, first, last, cases, check):
    said = check(scenario(options, start), content)
    assert f"Dates: {first} to {last}," in said
    assert f"Sum: {cases} cases" in said


@pytest.mark.parametrize(
    ("header", "cells", "options", "cases"),
    [
        ("covid_cases,deaths", "{},1", "", 11),
        ("No.", "{}", "", 11),
        ("sick,initials", "{0},A{0}", "", 11),
        ("staff,residents", "{},2", 'count = ["staff", "residents"]', 17),
        ("Active cases", "{}", 'count = "Active cases"', 11),
    ],
)
def test_which_column_has_the_counts(header, cells, options, cases, check):
    rows = (f"2026-01-0{day},{cells.format(count)}" for day, count in ((5, 5), (6, 2), (7, 4)))
    assert f"Sum: {cases} cases" in check(scenario(options), "|".join([f"date,{header}", *rows]))


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (
            "date,cases|2026-01-05,2|2026-01-06,|2026-01-07,-|2026-01-09,5|2026-01-10,1",
            'missing = "zero"',
            "for 6 days.",
        ),
        ("Date,Name|2026-01-05,Ann|,Bo|2026-01-07,Cy|,Di|,Ed", "", "Sum: 5 cases"),
        (
            "Case ID,Onset,Lab|1,2026-01-05,a|2,2026-01-07,a|3,2026-01-07,a|4,2026-01-08,a|2,2026-01-07,b",
            "",
            "Sum: 4 cases",
        ),
        ("W/E,cases|2026-01-11,5|2026-01-18,2|2026-01-25,4", "", "2026-01-05 to 2026-01-25"),
        ("Cases by week ending||Date,cases|2026-01-11,5|2026-01-18,2|2026-01-25,4", "", "2026-01-05 to 2026-01-25"),
        (
            weekly(
                "date,county,cases",
                ("Ash,{}", (5, 2, 4, 1)),
                ("Total,{}", (12, 6, 10, 4)),
                ("Birch,{}", (5, 2, 4, 1)),
                ("Cedar,{}", (0,) * 4),
            ),
            "",
            "Sum: 32 cases",
        ),
        (weekly("date,school,cases", ("All Saints,{}", (5, 2, 4, 1)), ("Oak,{}", (1,) * 4)), SUM, "Sum: 16 cases"),
        ("Name,Onset date,Number of contacts|Ann,2026-01-05,4|Bo,2026-01-06,9|Cy,2026-01-08,2", "", "Sum: 3 cases"),
        ("Alter,Datum,Geschlecht|40,2026-01-05,m|9,2026-01-06,w|22,2026-01-08,m", "", "Sum: 3 cases"),
        ("Date,Cases,Name|2026-01-05,1,Ann|2026-01-05,1,Bo|2026-01-08,1,Cy", "", "Sum: 3 cases"),
        *(
            (f"{header},Cases|2026,1,9,2|2026,1,10,5|2026,1,11,3", "", "2026-01-09 to 2026-01-11")
            for header in ("Yr,Mon,Day", "Jahr,Monat,Tag", "onset_year,onset_month,onset_day", "Year,M,Day")
        ),
        ("Season,Week,Cases|25/26,2,9|25/26,3,2|25/26,4,5", "", "2026-01-05 to 2026-01-25"),
        (
            "Name,Week ending|Ann,2026-01-11|Bo,2026-01-18|Cy,2026-01-18|Di,2026-01-25",
            "",
            "2026-01-05 to 2026-01-25, with counts for 3 weeks.",
        ),
        ("Name,Onset|Ann,2026-01-05|Bo,2026-01-08|Cy,2026-01-09", 'missing = "unknown"', "counts for 3 days."),
        ("epidemic_week,cases|1,5|2,2|3,4", "", "day 0 to day 20"),
        ("as of,cases|2026-01-05,5|2026-01-06,2|2026-01-07,4", "", "Sum: 11 cases"),
    ],
)
def test_further_habits(content, options, expected, check):
    assert expected in check(scenario(options), content)


@pytest.mark.parametrize(
    ("counts", "options", "days"),
    [
        ((2, 1, 3, 1, 2), "", 17),
        ((2, 1, 3, 1, 2), 'missing = "unknown"', 5),
        ((2, 0, 3, 1, 2), "", 5),
        ((40, 20, 60, 20, 40), 'missing = "zero"', 17),
    ],
)
def test_days_without_a_row(counts, options, days, check):
    rows = (f"2026-01-{day:02},{count}" for day, count in zip((6, 9, 14, 15, 22), counts, strict=True))
    said = check(scenario(options), "|".join(["date,cases", *rows]))
    assert f"with counts for {days} days.\n  Sum: {sum(counts)} cases" in said


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (LINEAGES, SUM),
        (LINEAGES.replace("lineage", "kind").replace("QX.", "q"), f'{SUM}, lineage = "kind"'),
        (IN_PERCENT, SUM),
        (EXCEL, ""),
        (weekly("date,no,newer", ("{}", ("1,0.1", "2,0.2", "3,0.4", "4,0.7"))), ""),
        (weekly("date,newer,total,dominant variant", ("{}", ("1,10,old", "2,10,old", "4,10,old", "7,10,newer"))), ""),
        (
            weekly("Week,Lineage,Sequences", ("XFG,{}", (1, 2, 4, 7)), ("LP,{}", (1,) * 4), ("Total,{}", (10,) * 4)),
            'where = { lineage = "XFG" }',
        ),
        (
            weekly(
                "date,lineage",
                *(("{}", ["newer" if place < count else "LP.8" for count in (1, 2, 4, 7)]) for place in range(10)),
            ),
            "",
        ),
        (weekly("date,percent", ("{}", (0.1, 0.2, 0.4, 0.7))), 'unit = "share"'),
        (BESIDE_OTHER, 'count = "variant"'),
        (BESIDE_OTHER, 'count = "variant", total = "other"'),
        (weekly("date,newer,old,older", ("{}", ("1,4,5", "2,4,4", "4,3,3", "7,2,1"))), 'other = ["old", "older"]'),
        (weekly("date,lineage,count", ("QX,{}", (1, 2, 4, 7)), ("Other,{}", (9, 8, 6, 3))), ""),
        (weekly("date,region,yes,total", ("A,{},50", (5, 5, 20, 30)), ("B,{},50", (5, 15, 20, 40))), SUM),
    ],
    ids=lambda value: str(value)[:22],
)
def test_a_variant_s_share(content, options, check):
    assert "From 10.0% on the first date to 70.0% on the last." in check(scenario(options, variant=True), content)


@pytest.mark.parametrize(
    ("content", "options", "variant", "expected"),
    [
        (COUNTIES, 'count = "cases", repeated = "count"', False, "but 'cases' has the counts"),
        (COUNTIES, 'repeated = "count"', False, "but 'cases' has the counts"),
        (TWO_WAYS, SUM, False, "would count everything twice"),
        (COUNTIES.replace("Ash", "cases").replace("Birch", "deaths"), SUM, False, "different things to count"),
        ("ID,Age,Onset date,Sample date|1,34,2026-01-10,2026-01-12", "", False, 'as in date = "Onset date"'),
        (
            "Meldewoche,Region_Id,Inzidenz,Fallzahl|2026-W02,07,0.3,12|2026-W03,07,0.7,30",
            "",
            False,
            'count = "Fallzahl"',
        ),
        ("Name,Date,Result|Ann,2026-01-10,Positive|Bo,2026-01-11,Negative", "", False, '{ "Result" = "Positive" }'),
        ("date,cases|2026-01-06,40|2026-01-09,20|2026-01-14,60|2026-01-15,9", "", False, 'missing = "zero" or'),
        ("date,Active cases|2026-01-05,5|2026-01-06,2|2026-01-07,4", "", False, "needs the new cases"),
        (
            weekly(
                "date,by,group,cases",
                *((f"{each},{{}}", (5, 2, 4, 1)) for each in ("Age,young", "Age,old", "Sex,F", "Sex,M")),
            ),
            SUM,
            False,
            "has all the cases",
        ),
        (
            weekly("date,variant,share", *((f"{each},{{}}", (0.1, 0.2, 0.3, 0.2)) for each in ("XFG", "LP", "Other"))),
            SUM,
            True,
            "Choose the variant's",
        ),
        (
            "date,y,cases|2026-01-05,2020,5|2026-01-06,2020,2|2026-01-07,2020,4",
            'year = "y"',
            False,
            "has its own years",
        ),
        (
            "date,cum|2026-01-05,5|2026-01-06,7|2026-01-09,9",
            'missing = "zero"',
            False,
            "does not apply to running totals",
        ),
        ("date,newer|2026-01-05,1|2026-01-06,3|2026-01-09,2", 'unit = "count"', True, "Name it as `total`"),
        ("date,cases|1/6,4|1/7,9|1/8,3", "", False, "day_first"),
        (weekly("date,percent", ("{}", (0.1, 0.2, 0.4, 0.7))), "", True, 'unit = "share" or unit = "percent"'),
        (IN_PERCENT.replace("lineage", "region").replace("QX.", "r"), SUM, True, "shares of different samples"),
        (LINEAGES.replace("lineage", "kind").replace("QX.", "q"), SUM, True, "name their column as `lineage`"),
        (
            weekly("date,newer,delta,other", ("{}", ("1,4,5", "2,4,4", "4,3,3", "7,2,1"))),
            "",
            True,
            '["delta", "other"]',
        ),
    ],
    ids=lambda value: str(value)[:22],
)
def test_what_is_unclear_is_refused(content, options, variant, expected, check):
    assert expected in check(scenario(options, variant=variant), content, refused=True)


def test_check_sees_a_missing_series_and_a_missing_year(check):
    assert "g.csv: there is no such file" in check(scenario().replace("f.csv", "g.csv"), "", refused=True)
    undated = scenario().replace("start = 2026-01-05", "")
    assert "the year is missing from '6-Jan'" in check(undated, "date,cases|6-Jan,4|7-Jan,9|8-Jan,3", refused=True)


@pytest.mark.slow
def test_a_fit_uses_the_sum_and_its_report_has_the_account(command, write, tmp_path):
    write("f.csv", COUNTIES.replace("|", "\n"))
    assert command("calibrate", write("s.toml", scenario(SUM)), "--out", "out")[0] == 0
    assert pl.read_csv(tmp_path / "out/fit.csv")["observed"].to_list() == [7, 10, 7, 17, 10]
    assert "51 cases, with the most, 17, on 2026-01-08." in (tmp_path / "out/report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_fit_uses_the_shares_of_summed_lineages(write):
    write("f.csv", LINEAGES.replace("|", "\n"))
    fit = outpace.calibrate(write("s.toml", scenario(SUM, variant=True))).fit
    assert fit["observed"].to_list() == pytest.approx([0.1, 0.2, 0.4, 0.7])
