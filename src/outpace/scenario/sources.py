"""Keys that name a file."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from outpace.files.tables.grid import TableOptions
from outpace.files.tables.memory import Held
from outpace.scenario.fields import Flag, Interval, Kind, Section, Span, Text, number, whole
from outpace.scenario.selector import EVERYONE, Among
from outpace.scenario.units import parse_days, shown


def _parse_separator(value: object) -> str:
    if not isinstance(value, str) or len(value.encode()) != 1 or value in '"\r\n':
        raise ValueError(f'must be one character, such as ";" or "\\t", not {shown(value)}')
    return value


def _parse_texts(value: object) -> str | tuple[str, ...]:
    items = value if isinstance(value, list | tuple) else [value]
    if not items or not all(type(item) in (str, int) for item in items):
        raise ValueError(f'must be text or a list of it, such as ["A", "B"], not {shown(value)}')
    return tuple(map(str, items)) if items is value else str(value)


Texts = Annotated[str | tuple[str, ...], Kind("text, or list of it", _parse_texts)]


def each_of(texts: Texts | None) -> tuple[str, ...]:
    return (texts,) if isinstance(texts, str) else texts or ()


class TableFile(Section):
    """A table in a file. The path alone will do."""

    shorthand = "file"

    file: Text
    """Path, relative to the scenario file that names it."""
    columns: Annotated[tuple[Text, ...], Field(min_length=1)] | None = None
    """Names for the columns of a file that has no header."""
    sheet: Texts | None = None
    """The sheet of a workbook, if more than one could be meant. A list reads several as one table."""
    header: Annotated[int, whole(1, 1_000_000)] | None = None
    """The line that has the header, if it is not found correctly."""
    separator: Annotated[str, Kind("one character", _parse_separator)] | None = None
    """What separates cells, if it is not found correctly."""
    encoding: Text | None = None
    """The encoding of a file that is not Unicode or Windows-1252."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where the file leaves it open."""

    @property
    def path(self) -> Path | Held:
        return self.file if isinstance(self.file, Held) else Path(self.file)

    @property
    def options(self) -> TableOptions:
        sheets = each_of(self.sheet)
        return TableOptions(self.columns, sheets, self.separator, self.encoding, self.decimal, header=self.header)


class RosterFile(TableFile):
    """A list of people, one a row. The path alone will do."""

    id: Text | None = None
    """The column that identifies people. With `"none"`, each row is a person."""
    name: Text | None = None
    """The column of names."""
    vaccinated: Text | None = None
    """The column that says who is vaccinated, or `"none"`."""
    vaccinated_values: Texts | None = None
    """The values in that column that mean yes. `"any date"` stands for all dates, and `""` for a blank."""
    age: Text | None = None
    """The column of ages or bands of ages."""
    born: Text | None = None
    """The column of dates or years of birth, which give each person's `age` on the scenario's `start`."""
    day_first: Flag | None = None
    """Whether 03/04/2021 is in April, where the file leaves it open."""
    headings: Flag | None = None
    """Whether what stands alone on its row is a heading. Found from the file if absent."""
    as_is: Flag = False
    """Take the rows as they stand: skip no heading, subtotal or empty row of a form, and fill in no group."""
    where: Among = EVERYONE
    """The rows that count, such as `{ status = "active" }`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.as_is and self.headings:
            raise ValueError("as_is skips no heading, so it cannot go with headings = true")
        if self.vaccinated == "none" and self.vaccinated_values is not None:
            raise ValueError('vaccinated_values has no effect with vaccinated = "none"')
        if self.age and self.born and "none" not in (self.age, self.born):
            raise ValueError("give either age or born, not both")
        return self

    @property
    def options(self) -> TableOptions:
        return replace(super().options, day_first=self.day_first)


class NetworkFile(TableFile):
    """Who has contact with whom: a list, a graph, or a folder from `network build`. The path alone will do."""

    exclusive = (("duration unit", "each", "end"),)

    format: Literal["edges", "sociopatterns", "epihiper", "graphml", "gexf"] | None = None
    """Found from the file if absent."""
    source: Text | None = None
    """The column of one person's id, if it is not found correctly."""
    target: Text | None = None
    """The column of the other person's id."""
    duration: Text | None = None
    """The column that says how long a contact lasted."""
    unit: Literal["seconds", "minutes", "hours", "days"] | None = None
    """The unit of durations. If absent, the one in the column's name, or else seconds."""
    each: Span | None = None
    """How long every row's contact lasted, in place of a column."""
    time: Text | None = None
    """The column that says when a contact took place, as a date or a number."""
    end: Text | None = None
    """The column that says when a contact was over, in place of a duration."""
    date: Text | None = None
    """The column of dates, where `time` is only a time of day."""
    time_unit: Span | None = None
    """What 1 stands for in times that are numbers."""
    midnight: Span | None = None
    """How long after time 0 a new day begins, where times do not count from midnight."""
    day_first: Flag | None = None
    """Whether 03/04/2021 is in April, where the file leaves it open."""
    days: Interval | None = None
    """The days that the contacts are spread over. If absent, the days that have any, or 1 without times."""
    both_directions: Flag | None = None
    """Whether both people list a contact, so that it counts once. If absent, true if every row has its mirror."""
    where: Among = EVERYONE
    """The rows that count, such as `{ distance = { max = 2 } }`."""

    @property
    def options(self) -> TableOptions:
        return replace(super().options, day_first=self.day_first)


class SeriesFile(TableFile):
    """Counts by day or week, or a list of cases. The path alone will do if the columns have their usual names."""

    exclusive = (("total", "other"),)

    date: Text | None = None
    """The column of dates, weeks or day numbers."""
    year: Text | None = None
    """The column of years or seasons, where `date` has only weeks or days."""
    month: Text | None = None
    """The column of months, where `date` has only the day of the month."""
    weeks: Literal["iso", "mmwr"] | None = None
    """How weeks are numbered: ISO weeks begin on Monday, and CDC's MMWR weeks on Sunday."""
    count: Texts | None = None
    """The column of counts, or of a variant's shares. The counts in a list of columns are added up."""
    unit: Literal["count", "share", "percent"] | None = None
    """What a variant's column holds, where the file leaves it open."""
    total: Text | None = None
    """For a variant, the column of all sequences; for positives, that of the tests done, or `"none"`."""
    other: Texts | None = None
    """In place of `total`, the column or columns of the sequences that are not the variant."""
    lineage: Text | None = None
    """The column that names a variant, where a date has a row for each."""
    missing: Literal["zero", "unknown"] | None = None
    """What the days or weeks without a row had. Found from the file if absent."""
    cumulative: Flag | None = None
    """Whether the counts are running totals. Found from the file if absent."""
    week_ending: Flag | None = None
    """Whether the date of a weekly row is the last day of its week, rather than the first."""
    repeated: Literal["sum", "first", "last", "count"] | None = None
    """What to make of rows with the same date. With `count`, each row is one case."""
    day_first: Flag | None = None
    """Whether 03/04/2021 is in April, where the file leaves it open."""
    where: Among = EVERYONE
    """The rows that count, such as `{ state = "Ohio" }`."""

    @property
    def options(self) -> TableOptions:
        return replace(super().options, day_first=self.day_first)


class CtConversion(Section):
    """A laboratory's standard curve: log10 load is (`intercept` - Ct) / `slope`."""

    intercept: Annotated[float, number(1, 100)]
    """The Ct value of a load of 1."""
    slope: Annotated[float, number(0.1, 10)] = 3.32
    """The cycles by which the Ct value falls for a tenfold load."""
    limit: Annotated[float, number(1, 100)] = 40.0
    """The Ct value from which a sample counts as negative."""


class CurvesFile(TableFile):
    """Viral loads by day, for one curve or several. The path alone will do if the columns have their usual names."""

    day: Text | None = None
    """The column of days."""
    load: Text | None = None
    """The column of loads, of their logarithms or of Ct values."""
    curve: Text | None = None
    """The column that tells curves apart, or `"none"`."""
    unit: Literal["load", "log10", "ct"] | None = None
    """What the column of loads holds. Found from its header if absent."""
    ct: CtConversion | None = None
    days_from: Literal["infection", "peak", "symptoms"] | None = None
    """What happens on the table's day 0. Found from the file if absent."""
    day_0: Annotated[float, number(0, 1000, parse_days)] | None = None
    """From infection to that peak or those symptoms. If absent, infection is a day before a curve's first load."""
    where: Among = EVERYONE
    """The rows that count, such as `{ site = "nose" }`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.ct and self.unit not in (None, "ct"):
            raise ValueError(f'`ct` converts Ct values, but unit is "{self.unit}"')
        return self


class AgesFile(TableFile):
    """People by age. The path alone will do if the columns have their usual names."""

    age: Text | None = None
    """The column of ages or bands of ages."""
    count: Text | None = None
    """The column of numbers or shares of people."""
    area: Text | None = None
    """The column that names an area, where each has its own ages, or `"none"`."""
    where: Among = EVERYONE
    """The rows that count, such as `{ sex = "total" }`."""


class AreasFile(TableFile):
    """Counties, towns or districts, one a row. The path alone will do if the columns have their usual names."""

    name: Text | None = None
    """The column of names."""
    population: Text | None = None
    """The column of populations."""
    latitude: Text | None = None
    """The column of latitudes, in degrees."""
    longitude: Text | None = None
    """The column of longitudes, in degrees."""
    where: Among = EVERYONE
    """The rows that count, such as `{ year = 2024 }`."""
