import datetime

import pytest

from outpace import InputError
from outpace.files.tables.dates import seconds_since_1970
from outpace.files.tables.grid import TableOptions
from outpace.files.tables.reader import read_table


@pytest.fixture
def moments(write):
    def moments(*cells, **options):
        path = write("dates.tsv", "date\tn\n" + "".join(f"{cell}\t1\n" for cell in cells))
        seconds = seconds_since_1970(read_table(path, TableOptions(**options), given=["date"]), "date")
        return [str(datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=value)) for value in seconds]

    return moments


@pytest.mark.parametrize(
    "spelling",
    [
        *("2021-04-13", "2021/4/13", "20210413", "13.04.2021", "13/04/2021", "4/13/21", "13-Apr-21", "13 April 2021"),
        *("Apr 13, 2021", "Tuesday, April 13th, 2021", "13.04.2021 00:00:00", "2021-04-13T00:00:00+02:00"),
    ],
)
def test_spellings_of_a_date(moments, spelling):
    assert moments(spelling) == ["2021-04-13 00:00:00"]


def test_times_of_day(moments):
    cells = ("Thu 12 Oct 2017 07:05:00", "2017-10-12T23:59:30Z", "2017-10-12 12:10 AM", "2017-10-12 1:10 pm")
    assert [moment[11:] for moment in moments(*cells)] == ["07:05:00", "23:59:30", "00:10:00", "13:10:00"]


def test_the_column_or_the_option_settles_the_order(moments):
    assert moments("03/04/2021", "13/04/2021")[0][:10] == "2021-04-03"
    assert moments("03/04/2021", "04/13/2021")[0][:10] == "2021-03-04"
    assert moments("03.04.2021")[0][:10] == "2021-04-03"
    assert moments("03/04/2021", day_first=False)[0][:10] == "2021-03-04"
    with pytest.raises(InputError, match=r"line 3: '03/04/2021'.*day_first"):
        moments("03/03/2021", "03/04/2021")


@pytest.mark.parametrize("wrong", ["soon", "2021-02-30", "2021-02-03 25:00", "14/14/2021"])
def test_what_is_no_date_is_named(moments, wrong):
    with pytest.raises(InputError, match=f"line 3: '{wrong}'"):
        moments("2021-01-01", wrong)
