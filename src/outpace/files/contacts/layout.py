"""Which column of a contact list is what."""

import itertools
import re
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from outpace.errors import InputError
from outpace.files.tables.columns import NONE, candidates, find_column, is_none
from outpace.files.tables.roles import Role, words_in
from outpace.files.tables.table import Table, column_name
from outpace.scenario.sources import NetworkFile
from outpace.scenario.units import days_per

SOCIOPATTERNS_SECONDS = 20
_PEOPLE = ("source target", "sourcepid targetpid", "from to", "src dst", "i j", "u v", "a b", "ego alter")
_NUMBERED = re.compile(r"(.*?)_?(?:1|a|i)(_?id)?")
_SAMPLE = 200_000
_PERSON = "id|node|person|user|employee|student|name"
_NOT_WHEN = "birth|created|updated|modified|exported"
_DATE_WORDS = "date|datum|dato|fecha|timestamp|datetime"
# Names that could be somebody's id, such as `a` or `node1`, do not show where the header is.
SOURCE = Role(
    "source", "one of the two people", "source from sourcepid", rf"^({_PERSON}) (1|a|i)( id)?$", essential=True
)
TARGET = Role("target", "the other person", "target to targetpid", rf"^({_PERSON}) (2|b|j)( id)?$")
# `time (min)` says how long, where `time` and `time (s)` say when.
DURATION = Role(
    "duration",
    "the duration",
    like="duration|length|seconds|secs|minutes|mins|hours|hrs|contact time|^time (min|h|hr)$",
)
_WEIGHT = Role("duration", "the duration", "weight")
TIME = Role(
    "time", "the time", "time timestamp datetime t date day start starttime timestep step", _DATE_WORDS, "birth"
)
_START = Role("time", "the time", "start starttime begin from time")
END = Role("end", "the end", "end endtime finish until to")
DATE = Role("date", "the date", "date day", _DATE_WORDS, _NOT_WHEN)
HEADER_ROLES = (SOURCE, TARGET, Role("", "the rest", "duration weight time date minutes"))


@dataclass(frozen=True)
class Layout:
    format: str
    source: str
    target: str
    time: str | None = None
    duration: str | None = None
    ends: str | None = None  # the column at which a contact that began at `time` was over
    date: str | None = None  # where `time` is only a time of day
    roles: tuple[str, str] | None = None  # SocioPatterns' class or role of each of the two

    @property
    def used(self) -> set[str | None]:
        return {self.source, self.target, self.time, self.duration, self.ends, self.date, *(self.roles or ())}


def unit_in_name(name: str) -> float | None:
    """The unit that a header such as `Duration (min)` gives, in days."""
    return next(filter(None, map(days_per, words_in(name).split())), None)


def find_layout(table: Table, file: NetworkFile) -> Layout:
    if table.frame.width < 2:
        raise InputError(f"{table.source}: a list of contacts needs two columns of ids, and this has one column.")
    named = table.has_header or file.columns or file.source or file.target
    layout = _by_names(table, file) if named else _by_content(table, file)
    layout = _as_told(table, layout, file)
    table.reading.roles.clear()
    own = (layout.source, layout.target, layout.duration, layout.time, layout.date, layout.ends)
    for role, name in zip((SOURCE, TARGET, DURATION, TIME, DATE, END), own, strict=True):
        if name:
            table.take(name, f"gives {role.what}")
    for name in layout.roles or ():
        table.take(name, "gives a person's `role`")
    return layout


def _as_told(table: Table, layout: Layout, file: NetworkFile) -> Layout:
    named = table.has_header or file.columns or file.source or file.target
    if is_none(table, file.time):
        layout = replace(layout, time=None, date=None, ends=None)
    elif file.time and table.require(file.time) != layout.time:
        # A time of day still needs the column of dates that was found.
        layout = replace(layout, time=table.require(file.time), date=layout.date or layout.time, ends=None)
    if file.duration or file.each:
        layout = replace(layout, duration=find_column(table, DURATION, file.duration or NONE), ends=None)
    if file.end:
        layout = replace(layout, duration=None, ends=find_column(table, END, file.end))
    if file.date:
        layout = replace(layout, date=find_column(table, DATE, file.date))
    for needed, options in (("duration", ["unit"]), ("time", ["time_unit", "midnight", "day_first", "end", "date"])):
        if not getattr(layout, needed) and (idle := file.model_fields_set.intersection(options)):
            raise InputError(
                f"{table.source}: `{min(idle)}` is given, but no column holds {needed}s. Name one with `{needed}`."
            )
    if file.format == "sociopatterns":
        if not layout.time:
            raise InputError(f"{table.source}: a SocioPatterns file has a time and two ids in each row.")
        return replace(layout, format="sociopatterns")
    bare_times = named and layout.time in ("t", "time", "timestamp") and not (layout.duration or layout.ends)
    if bare_times and not (file.format or file.each or file.time_unit) and _in_steps(table.frame[str(layout.time)]):
        table.notes.append(
            f"{table.source}: '{layout.time}' moves in steps of 20, so each row was read as 20 seconds of contact, as "
            "in SocioPatterns. If it says how long contacts lasted, name it with `duration`."
        )
        return replace(layout, format="sociopatterns")
    return layout


def _by_names(table: Table, file: NetworkFile) -> Layout:
    duration = find_column(
        table, DURATION, file.duration, choose=lambda names: names[0] if file.each or file.end else None
    )
    duration = duration or (None if file.duration else find_column(table, _WEIGHT))
    moments = [name for name in table.frame.columns if name != duration and is_moment(table.frame[name])]
    starts = next(iter(candidates(table, _START, moments)), None)
    times = [name for name in dict.fromkeys([*filter(None, [starts]), *candidates(table, TIME)]) if name != duration]
    layout = Layout(
        file.format or "edges",
        *_people(table, file, [name for name in table.frame.columns if name not in (*moments, *times, duration)]),
        time=next(iter(times), None),
        duration=duration,
        ends=next(iter(candidates(table, END, moments)), None) if starts and not duration else None,
        date=next(iter(candidates(table, DATE, times[1:])), None),
    )
    return replace(layout, format="epihiper") if layout.source == "sourcepid" and not file.format else layout


def is_moment(column: pl.Series) -> bool:
    """Whether it holds dates or times of day, as far as its first cells show."""
    cells = column.head(50).drop_nulls()
    return 2 * cells.str.contains(r"^(\d\d?:\d\d|(\d{4}|\d\d?)[-/.]\d\d?[-/.](\d{4}|\d\d?)(\s|T|$))").sum() > len(cells)


def _people(table: Table, file: NetworkFile, possible: list[str]) -> tuple[str, str]:
    if file.source or file.target:
        if not (file.source and file.target) or table.require(file.source) == table.require(file.target):
            raise InputError(f"{table.source}: give both `source` and `target`, as two different columns.")
        return table.require(file.source), table.require(file.target)
    names = table.frame.columns
    if named := _named_people([name for name in names if name in possible or name not in ("from", "to")]):
        return named
    if table.frame.height == len(names) - 1 > 1 and names[1:] == [column_name(id or "") for id in table.frame[:, 0]]:
        raise InputError(f"{table.source}: this is a matrix. Give a list, with a row for each pair that has contact.")
    if not (found := _sharing_people(table.frame.head(_SAMPLE).select(possible))):
        raise InputError(
            f"{table.source}: it is not clear which of {', '.join(names)} hold the two ids. "
            "Name them with `source` and `target`."
        )
    table.notes.append(
        f"{table.source}: the columns '{found[0]}' and '{found[1]}' were taken as the two people. "
        "Name others with `source` and `target`, or with `columns` if that row is no header."
    )
    return found


def _sharing_people(frame: pl.DataFrame) -> tuple[str, str] | None:
    """The only two columns apart from row numbers, or else the two that have by far the most values in common."""
    columns = frame.get_columns()
    if len(columns) > 2:
        columns = [
            column for column in columns if not (column.cast(pl.Int64, strict=False).diff()[1:].eq_missing(1)).all()
        ]
    if len(columns) <= 2:
        return (columns[0].name, columns[1].name) if len(columns) == 2 else None
    values = {column.name: set(column.drop_nulls().unique()) for column in columns}
    shared = {pair: len(values[pair[0]] & values[pair[1]]) for pair in itertools.combinations(values, 2)}
    best, second, *_ = sorted(shared, key=lambda pair: -shared[pair])
    return best if shared[best] > 2 * shared[second] else None


def _named_people(names: list[str]) -> tuple[str, str] | None:
    for pair in _PEOPLE:
        for suffix in ("", "_id"):
            source, target = (name + suffix for name in pair.split())
            if source in names and target in names:
                return source, target
    for name in names:
        if (match := _NUMBERED.fullmatch(name)) and re.search(_PERSON, name):
            place = len(name) - len(match[2] or "") - 1
            partner = name[:place] + {"1": "2", "a": "b", "i": "j"}[name[place]] + name[place + 1 :]
            if partner in names:
                return name, partner
    return None


def _by_content(table: Table, file: NetworkFile) -> Layout:
    names, columns = table.frame.columns, table.frame.get_columns()
    place = 1 if file.format == "sociopatterns" and len(names) > 2 else _place_of_ids(columns)
    if len(names) > 2 and not file.format and place != 0 and _in_steps(columns[0]):
        place = 1
    if place is None:
        raise InputError(
            f"{table.source}: there is no header, and it is not clear which columns hold the two ids. "
            'Name them all, as in columns = ["source", "target", "minutes"].'
        )
    if place == 1 and (file.format == "sociopatterns" or (not file.format and _in_steps(columns[0]))):
        roles = (names[3], names[4]) if len(names) == 5 else None
        return Layout("sociopatterns", names[1], names[2], names[0], roles=roles)
    return Layout(file.format or "edges", names[place], names[place + 1])


def _in_steps(column: pl.Series) -> bool:
    """Whether these are times on SocioPatterns' clock."""
    text = column.head(_SAMPLE).str.normalize("NFKC").str.replace_all(r"[,. '](\d{3})\b", "$1")
    # A few cells that are no numbers do not hide the format. They are reported when the times are read.
    times = text.str.replace(",", ".").cast(pl.Float64, strict=False)
    times = times.filter(times.is_finite())
    if len(times) <= 0.8 * len(text) or (times % 1 != 0).any():
        return False
    step = np.gcd.reduce(times.diff().drop_nulls().clip(-1e15, 1e15).cast(pl.Int64).to_numpy())
    return bool(step % SOCIOPATTERNS_SECONDS == 0 and step % 60)  # whole minutes are anyone's clock


def _place_of_ids(columns: list[pl.Series]) -> int | None:
    """Whether the ids are the first two columns or the next two. The same people turn up in both of theirs."""
    if len(columns) == 2:
        return 0
    step = max(1, len(columns[0]) // _SAMPLE)
    sample = [column.gather_every(step) for column in columns[:3]]
    values = [set(column.drop_nulls().unique()) for column in sample]
    early, late = (len(values[at] & values[at + 1]) / max(1, len(values[at] | values[at + 1])) for at in (0, 1))
    if early == late == 0:
        return 1 if _in_steps(columns[0]) else 0
    if max(early, late) > 2 * min(early, late):
        return int(late > early)
    # Over many rows, a column that is not an id sometimes equals the id beside it. The other person's never does.
    clashes = [(columns[at] == columns[at + 1]).any() for at in (0, 1)]
    if len(columns[0]) >= 10 * len(values[1]) and clashes[0] != clashes[1]:
        return clashes.index(False)
    return None
