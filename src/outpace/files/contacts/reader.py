"""A file of contacts, matched with its people."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from outpace.compiled.jit import Array
from outpace.errors import InputError
from outpace.files.contacts.graphs import graph_format, read_graph
from outpace.files.contacts.ids import numbered
from outpace.files.contacts.layout import HEADER_ROLES, Layout, find_layout, is_moment
from outpace.files.contacts.pairs import Pairs, merged, pairs_from
from outpace.files.contacts.timing import durations, tick_days, times
from outpace.files.roster import Roster, roster_from_table
from outpace.files.tables.account import Notes
from outpace.files.tables.dates import SECONDS_A_DAY
from outpace.files.tables.grid import Grid
from outpace.files.tables.matching import rows_matching
from outpace.files.tables.memory import Held
from outpace.files.tables.reader import read_table, table_from
from outpace.files.tables.table import Table
from outpace.files.tables.values import without_missing
from outpace.scenario.sources import NetworkFile


@dataclass(frozen=True, eq=False)
class Contacts:
    """One entry for each pair on each day on which it met."""

    source: str
    format: str
    roster: Roster
    first: Array
    second: Array
    seconds: Array
    has_durations: bool
    day: Array | None  # counted from the first
    days: float | None  # what the contacts are spread over; None if the unit of the times is not known
    span: int  # days from the first of the recording to its last
    first_weekday: int | None  # with Monday as 0, if the contacts have dates

    @property
    def contact_seconds(self) -> float | None:
        return float(self.seconds.sum()) if self.has_durations else None

    def averaged(self, days: float) -> Pairs:
        return pairs_from(self.first, self.second, self.seconds / (SECONDS_A_DAY * days))


def read_contacts(file: NetworkFile, roster: Roster | None, notes: Notes) -> Contacts:
    """Without a roster, the people are those whom the file names."""
    table, nodes, format = _open(file)
    layout = find_layout(table, file)
    _note_unused(table, layout, file)
    people, table, rows = numbered(table, layout, roster or nodes)
    table, rows = _without(table, rows, rows["source"] == rows["target"], "joining a person to themselves skipped")
    has_days, first_weekday = True, None
    if layout.time:
        table, rows = _without(
            table, rows, without_missing(table.frame[layout.time]).is_null(), "without a time skipped"
        )
        when = times(table, layout, file)
        has_days, first_weekday = when.days is not None, when.first_weekday
        rows = rows.with_columns(day=0 if when.days is None else when.days - when.days.min())
        rows = rows if when.moments is None else rows.with_columns(moment=when.moments)
    else:
        rows = rows.with_columns(day=0)
    # Days count from the whole recording, not from the rows that are kept.
    weekly = not layout.time and "week" in (layout.duration or "")  # hours per week
    tick = tick_days(table) if not layout.time and tick_days(table) > 1 else None
    days = file.days or tick or (7.0 if weekly else float(rows["day"].n_unique()) if has_days else None)
    span = int(rows["day"].to_numpy().max()) + 1
    seconds = durations(table, layout, file)
    if seconds is None:
        table.notes.append(f"{table.source} gives no durations, so a pair counts as in contact for the whole day.")
    else:
        rows = rows.with_columns(seconds=seconds)
        table, rows = _without(table, rows, seconds.fill_null(0) == 0, "with a blank or zero duration skipped")
    if file.where.root:
        kept = rows_matching(table, file.where.root, "mixing.network.where")
        table.reading.roles |= {table.require(name): "picks the rows" for name in file.where.root}
        table, rows = _without(table, rows, ~kept, "left out by `where`")
    always_mirrored = layout.format == "epihiper" and file.both_directions is None
    pairs = merged(rows, table, always_mirrored or file.both_directions)
    contacts = Contacts(
        table.source,
        format or layout.format,
        people,
        pairs["first"].to_numpy(),
        pairs["second"].to_numpy(),
        pairs["seconds"].to_numpy(),
        has_durations=seconds is not None,
        day=pairs["day"].to_numpy().astype(np.int64) if layout.time and has_days else None,
        days=days,
        span=span,
        first_weekday=first_weekday,
    )
    table.report(notes, "the contacts", _totals(contacts, has_own_people=roster is None))
    return contacts


def _totals(contacts: Contacts, *, has_own_people: bool) -> Iterator[tuple[str, str]]:
    people, seconds, days = contacts.roster, contacts.contact_seconds, contacts.days
    met = np.zeros(people.size, dtype=bool)
    met[contacts.first] = met[contacts.second] = True
    yield "People", f"{people.size:,}, of whom {int(met.sum()):,} have a contact."
    if has_own_people and people.vaccinated is not None:
        yield "Vaccinated", f"{int(people.vaccinated.sum()):,} of {people.size:,}."
    over = f", over {days:g} days" if days and days != 1 else ""
    yield (
        "Contact time",
        "Not given." if seconds is None else f"{seconds / 3600:,.{2 if seconds < 36_000 else 0}f} hours in all{over}.",
    )


def _open(file: NetworkFile) -> tuple[Table, Roster | None, str | None]:
    """The table of contacts; for a graph also its people, and its format."""
    path, notes = file.path, list[str]()
    if isinstance(path, Held):
        format, nodes, edges = "graph", path.nodes, path.cells
    elif format := file.format if file.format in ("graphml", "gexf") else graph_format(path) or "":
        nodes, edges = read_graph(path, format, notes)
    else:
        nodes = None
    if nodes is None:
        named = (file.source, file.target, file.duration, file.time, file.end, file.date)
        return read_table(path, file.options, HEADER_ROLES, named), None, None
    if edges.height == 1:
        raise InputError(f"{path}: the graph has no edges.")
    people = roster_from_table(table_from(Grid(nodes), str(path), file.options, (), notes), "id")
    return table_from(Grid(edges), str(path), file.options, (), notes), people, format


def _note_unused(table: Table, layout: Layout, file: NetworkFile) -> None:
    unused = [name for name in table.frame.columns if name not in layout.used and name not in file.where.root]
    if unused and not (table.has_header or file.columns):
        places = ", ".join(name.removeprefix("column_") for name in unused)
        table.notes.append(
            f"{table.source} has no header, so nothing was made of column {places}. To use a duration or a time, "
            'name all the columns, as in columns = ["source", "target", "minutes"].'
        )
    elif not layout.time and (dated := [name for name in unused if is_moment(table.frame[name])]):
        table.notes.append(
            f"{table.source}: all rows count as one day's. If '{dated[0]}' says when, name it with `time`."
        )
    elif unused and not (layout.duration or layout.ends or file.each or layout.format == "sociopatterns"):
        table.notes.append(f"{table.source}: not used: {', '.join(unused)}. `duration` names a column of durations.")


def _without(table: Table, rows: pl.DataFrame, marked: pl.Series, what: str) -> tuple[Table, pl.DataFrame]:
    if marked.all():
        raise InputError(f"{table.source}: no contacts are left, with the rows {what}.")
    return table.without(marked, what), rows.filter(~marked)
