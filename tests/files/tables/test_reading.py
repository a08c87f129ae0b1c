import gzip
import io

import openpyxl
import polars as pl
import pytest

from outpace import InputError
from outpace.files.tables.grid import TableOptions
from outpace.files.tables.reader import read_table
from outpace.files.tables.values import answers, numbers

CLEAN = "id,full name,hours\n007,Zoë Ng,1234.5\n7,José,2\nA1,Al B,0.25\n"
ROWS = [("007", "Zoë Ng", 1234.5), ("7", "José", 2.0), ("A1", "Al B", 0.25)]


def workbook():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (["Staff list"], [], [None, "ID", "Full name", "Hours"], *([None, *row] for row in ROWS)):
        book.active.append(row)
    book.save(file)
    return file.getvalue()


def parquet():
    file = io.BytesIO()
    pl.DataFrame(ROWS, schema=["id", "full name", "hours"], orient="row").write_parquet(file)
    return file.getvalue()


AS_SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "windows-1252": CLEAN.encode("cp1252"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no final line end": CLEAN.strip(),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
    "declared separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "thousands by space": CLEAN.replace("1234", "1\u202f234"),
    "wide digits": CLEAN.replace("0.25", "\uff10\uff0e\uff12\uff15"),
    "title": "Staff list, March\n\n" + CLEAN,
    "padded title": "Staff list,,\n,,\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n,,\n"),
    "padded headers": CLEAN.replace("id,full name", " ID , Full_Name").replace(",", " , "),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "quoted": CLEAN.replace(",Zoë Ng", ', "Zoë Ng"'),
    "aligned": 'id   "full name"  hours\n007  "Zoë Ng"    1234.5\n7    José   2\n  A1 "Al B"  0.25 \n',
    "total": CLEAN + "Total,,1236.75\n",
    "remark": CLEAN + "\nExported on 3 May\n",
    "pasted": f"```csv\n{CLEAN}```\n",
    "header again": CLEAN.replace("A1", "id,full name,hours\nA1"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "workbook": workbook(),
    "parquet": parquet(),
}


@pytest.fixture
def read(write):
    return lambda content, **options: read_table(write("t.csv", content), TableOptions(**options), given=["id"])


@pytest.mark.parametrize("form", AS_SAVED)
def test_a_file_as_people_save_it_reads_as_the_clean_one(read, form):
    table = read(AS_SAVED[form])
    assert list(zip(table.frame["id"], table.frame["full_name"], numbers(table, "hours"), strict=True)) == ROWS


def test_what_is_skipped_or_assumed_is_reported(read):
    assert "starts on line 3" in read(AS_SAVED["title"]).notes[0]
    assert "1 row below the table" in read(AS_SAVED["total"]).notes[0]
    assert "Windows-1252" in read(AS_SAVED["windows-1252"]).notes[0]
    assert read(CLEAN).notes == []


def test_columns_name_a_file_without_a_header_and_spare_one_with(read):
    for content in ("15\tDSE\n17\tDMCT", "id\tteam\n15\tDSE\n17\tDMCT"):
        assert read(content, columns=("id", "team")).frame.rows() == [("15", "DSE"), ("17", "DMCT")]


def test_one_column_of_names(read):
    assert read("Name\nAnn Lee\nBo Chen\nCy Diaz\n").frame["name"].to_list() == ["Ann Lee", "Bo Chen", "Cy Diaz"]


def test_an_ambiguous_number_is_refused_until_settled(read):
    content = "id;hours\na;1.234\nb;2\n"
    with pytest.raises(InputError, match=r"line 2: '1\.234'.*decimal = "):
        numbers(read(content), "hours")
    assert [numbers(read(content, decimal=mark), "hours")[0] for mark in ".,"] == [1.234, 1234]
    assert numbers(read("id;hours;share\na;1.234;0,5\n"), "hours")[0] == 1234


def test_answers(read):
    table = read("id,v\na,Yes\nb,FALSE\nc,1\nd,n\ne,\nf,n/a\n")
    assert answers(table, "v").to_list() == [True, False, True, False, None, None]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("id,hours\n", "no rows below the header"),
        ("id,hours\n\na,1\nb,two\n", "line 4: 'two' in column 'hours' is not a number"),
        ('id,hours\n"a\nb",1\nc,x\n', "line 4: 'x'"),
        ("id,hours\na,1\nb,2\nc,2,5\n", "line 4: this row has more cells than the header"),
        ('id,hours\na,1\n"b,2\nc,3\n', "line 3: a quotation mark opens here"),
        ("id,hours,Hours\na,1,2\n", "two columns are called 'hours'"),
        (CLEAN.encode() + b"x,\xe9,1\n", "line 5: a damaged character"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "cut short"),
        (b"PK\x03\x04 not a workbook", "cannot be read as a workbook"),
    ],
)
def test_bad_tables(read, content, message):
    with pytest.raises(InputError, match=message):
        numbers(table := read(content), table.require("hours"))


@pytest.mark.parametrize("mark", [";", "|", "\t"])
def test_a_column_of_lists_does_not_change_the_separator(mark, write):
    text = "id,teams\n" + "".join(f"{number},sales{mark}support\n" for number in range(40))
    assert read_table(write("lists.csv", text), TableOptions()).frame.shape == (40, 2)
