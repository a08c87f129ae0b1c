"""The people of a scenario, and what is known about each."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from outpace.compiled.jit import Array
from outpace.errors import InputError, Unclear, count_of, listed
from outpace.files.people.ages import ages_text, with_ages
from outpace.files.people.repeats import one_row_each
from outpace.files.people.roles import AGE, BORN, GROUP, ID, NAME, SEX, id_column, name_columns, require_people
from outpace.files.people.rows import people_rows
from outpace.files.people.vaccination import VACCINATED, Vaccination, by_values, note_doubts, vaccination_in
from outpace.files.tables.account import Notes
from outpace.files.tables.columns import NONE, candidates
from outpace.files.tables.grid import TableOptions
from outpace.files.tables.matching import chosen_by
from outpace.files.tables.reader import read_table
from outpace.files.tables.table import SEVERAL, Table
from outpace.files.tables.values import group_labels, without_missing
from outpace.scenario.sources import RosterFile, each_of

_GROUPS_SHOWN = 8


@dataclass(frozen=True, eq=False)
class Roster:
    size: int
    table: Table | None = None
    id_column: str | None = None
    vaccinated: Array | None = None
    vaccinated_column: str | None = None
    vaccination_doubt: str | None = None  # why the table's word on it cannot be read; an error where that matters

    @property
    def frame(self) -> pl.DataFrame:
        """Its columns, or else the people's numbers."""
        return self.table.frame if self.table else pl.DataFrame({"id": np.arange(self.size)})

    def columns_for(self, key: str) -> Table:
        if self.table is None:
            raise InputError(f"{key} needs people with columns: give population.roster in place of a size.")
        return self.table


@dataclass(frozen=True)
class RosterUse:
    """What the rest of a scenario has to do with reading its roster."""

    start: datetime.date | None = None  # the day of which ages are wanted
    disease: str | None = None  # its preset, which picks among columns for several vaccines
    columns: frozenset[str] = frozenset()  # those that its keys name


def read_roster(file: RosterFile, notes: Notes, use: RosterUse) -> Roster:
    given = (file.id, file.name, file.vaccinated, file.age, file.born)
    table = read_table(file.path, file.options, (ID, NAME, VACCINATED, AGE, BORN, SEX, GROUP), given)
    if not table.has_header and not file.columns:
        raise table.error(
            0,
            "a roster needs a header, and this row looks like a person. Add one, or name the columns: "
            f'roster = {{ file = "...", columns = ["id", "team"] }}. If it is the header, set header = '
            f"{table.lines[0]}.",
            Unclear,
        )
    if not (file.id or file.name or file.columns):
        require_people(table, (AGE, BORN, SEX, VACCINATED), use.columns)
    ids = id_column(table, file.id)
    names = name_columns(table, file.name)
    table = people_rows(table, ids, names, file.headings)
    if table.frame.is_empty():
        raise InputError(f"{table.source}: no row is a person{f', since none has an id under {ids!r}' * bool(ids)}.")
    table = chosen_by(table, file.where.root, "population.roster.where")
    if not (ids or names or file.id):
        table.notes.append(
            f"{table.source} has no id column, so each row is a person. Its columns are: "
            f"{', '.join(table.frame.columns)}."
        )
    table = one_row_each(table, ids, names, _personal_columns(table, file), by_rows=bool(file.id))
    table = with_ages(table, file.age, file.born, use.start)
    roster, values = _with_vaccination(table, ids, file.vaccinated, each_of(file.vaccinated_values), use.disease)
    table.report(notes, "the people", _totals(roster, values, use), "Also there to use")
    return roster


def _personal_columns(table: Table, file: RosterFile) -> list[str]:
    """Those in which a person has one value, however many rows they have."""
    found = [name for role in (AGE, BORN, SEX) for name in candidates(table, role)]
    found += [
        name
        for name in candidates(table, VACCINATED)
        if VACCINATED.rank(table.header(name)) == 0 and not file.vaccinated_values
    ]
    return list(dict.fromkeys([*found, *filter(None, (table.find([each]) for each in (file.age, file.born) if each))]))


def roster_from_table(
    table: Table, ids: str | None, vaccinated: str | None = None, disease: str | None = None
) -> Roster:
    """For a table that is known to have a row for each person."""
    return _with_vaccination(table, ids, vaccinated, None, disease)[0]


def roster_from_frame(
    frame: pl.DataFrame,
    source: str,
    ids: str | None,
    vaccinated: str | None = None,
    several: frozenset[str] = frozenset(),
) -> Roster:
    """People whom the program lists. Their columns need not be text, and only a usual name says who is vaccinated."""
    lines = pl.int_range(1, frame.height + 1, dtype=pl.UInt32, eager=True)
    usual = sorted((rank, name) for name in frame.columns if (rank := VACCINATED.rank(name)) is not None)
    table = Table(source, frame, lines, True, None, TableOptions(), [], several=several)
    return roster_from_table(table, ids, vaccinated or (usual[0][1] if usual else NONE))


def _with_vaccination(
    table: Table, ids: str | None, given: str | None, yes: tuple[str, ...] | None, disease: str | None
) -> tuple[Roster, str]:
    """And which values were read as what."""
    size = table.frame.height
    try:
        if not given and not candidates(table, VACCINATED):
            given = by_values(table)
        found: Vaccination | None = vaccination_in(table, given, yes, disease)
    except Unclear as doubt:
        return Roster(size, table, ids, vaccination_doubt=str(doubt)), ""
    if found is None:
        return Roster(size, table, ids), ""
    return Roster(
        size, table, ids, found.answers.fill_null(False).to_numpy().astype(np.uint8), found.column
    ), note_doubts(table, found)


def _totals(roster: Roster, values: str, use: RosterUse) -> Iterator[tuple[str, str]]:
    table = roster.table
    assert table
    lacking = table.frame[roster.id_column].null_count() if roster.id_column else 0
    yield "People", f"{roster.size:,}{f', of whom {lacking:,} with a name and no id' * bool(lacking)}."
    if roster.vaccinated is not None:
        yield "Vaccinated", f"{int(roster.vaccinated.sum()):,} of {roster.size:,}. {values}"
    else:
        yield "Vaccinated", "The file leaves that open." if roster.vaccination_doubt else "No column says who is."
    if ages := ages_text(table):
        yield "Ages", ages
    # Other columns can hold what is private, and a report gets passed around.
    for name in table.frame.columns:
        is_free = name not in table.reading.roles or "headings" in table.reading.roles[name]
        if is_free and name != AGE.key and (GROUP.matches(table.header(name)) or name in use.columns):
            yield f"Groups by {table.header(name)}", _groups_text(table, name)


def _groups_text(table: Table, name: str) -> str:
    cells = without_missing(table.frame[name])
    values = (cells.str.split(SEVERAL).explode() if name in table.several else cells).drop_nulls()
    sizes = (
        values.to_frame("label")
        .group_by(same=group_labels(values), maintain_order=True)
        .agg(pl.first("label"), pl.len())
    )
    if sizes.height > _GROUPS_SHOWN:
        text = f"{sizes.height:,} groups, of {min(sizes['len']):,} to {max(sizes['len']):,} people."
    else:
        text = f"{listed([f'{label[:40]} ({size:,})' for _, label, size in sizes.rows()], _GROUPS_SHOWN) or 'None'}."
    if cells.has_nulls():
        text += f" {count_of(cells.null_count(), 'person is', 'people are')} in none."
    if name in table.several:
        several = int(cells.str.contains(SEVERAL, literal=True).sum())
        text += f" {count_of(several, 'person is', 'people are')} in several."
    return text
