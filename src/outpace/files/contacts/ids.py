"""From the ids in a contact list to people's numbers."""

import polars as pl

from outpace.errors import InputError
from outpace.files.contacts.layout import Layout
from outpace.files.roster import Roster, roster_from_frame
from outpace.files.tables.table import Table
from outpace.files.tables.values import group_labels, without_missing


def numbered(table: Table, layout: Layout, roster: Roster | None) -> tuple[Roster, Table, pl.DataFrame]:
    """The people, the rows between two of them, and those rows' numbers as `source` and `target`."""
    ends = table.frame.select(source=layout.source, target=layout.target)
    known = [] if roster is None else [_ids_of(roster, table)]
    source, target, *known = _quick_to_compare([*ends, *known])
    if roster is None:
        # Shorter ids first, so that the order is the same for text and numbers, and for any order of the rows.
        ids = pl.concat([source.unique(), target.unique()]).unique().drop_nulls().rename("id").to_frame()
        known = [ids.sort(pl.col("id").cast(pl.String).str.len_bytes(), "id").to_series()]
        roster = roster_from_frame(_with_roles(known[0].cast(pl.String).to_frame(), table, layout), table.source, "id")
        if known[0].dtype == pl.String:
            _note_doubtful(known[0], ends, table)
    places = known[0].rename("id").to_frame().with_row_index("place")
    rows = pl.DataFrame(
        end.rename("id").to_frame().join(places, on="id", how="left", maintain_order="left")["place"].rename(end.name)
        for end in (source, target)
    )
    blank = source.is_null() | target.is_null()
    unknown = (rows["source"].is_null() | rows["target"].is_null()) & ~blank
    table.skip(blank, "without two ids skipped")
    if unknown.any():
        assert roster.table
        row = unknown.arg_true()[0]
        example = ends["source" if rows["source"][row] is None else "target"][row]
        if (unknown | blank).all():
            raise InputError(
                f"{table.source}: no row has two ids that are in {roster.table.source}. Ids are compared as text: "
                f"this file has ids such as '{example}', and the roster such as '{known[0][0]}'."
            )
        table.skip(unknown, f"with an id that is not in {roster.table.source}, such as '{example}', skipped")
    if blank.all():
        raise InputError(f"{table.source}: no row has two ids.")
    return roster, table.only(~(unknown | blank)), rows.filter(~(unknown | blank))


def _ids_of(roster: Roster, table: Table) -> pl.Series:
    assert roster.table
    if roster.id_column is None:
        raise InputError(
            f"{table.source}: its ids cannot be matched, since {roster.table.source} has no id column. "
            "Name it with roster.id."
        )
    return roster.table.frame[roster.id_column]


def _quick_to_compare(columns: list[pl.Series]) -> list[pl.Series]:
    """Whole numbers in place of text, but only where every id is spelled as its number is."""
    if all(column.str.contains(r"(?-u)^(0|[1-9]\d{0,17})$").all() for column in columns):
        return [column.cast(pl.Int64) for column in columns]
    return columns


def _note_doubtful(ids: pl.Series, ends: pl.DataFrame, table: Table) -> None:
    """Ids are never changed. But without a roster, nothing else would show a slip in one."""
    for doubtful, what in (
        (without_missing(ids).is_null(), "which was taken as a person's id"),
        (~group_labels(ids).is_first_distinct(), "which is spelled almost like another id but counts as its own"),
    ):
        if doubtful.any():
            first = ids.filter(doubtful)[0]
            table.note(ends["source"].eq_missing(first) | ends["target"].eq_missing(first), f"with '{first}', {what}")


def _with_roles(people: pl.DataFrame, table: Table, layout: Layout) -> pl.DataFrame:
    if not layout.roles:
        return people
    ends = zip((layout.source, layout.target), layout.roles, strict=True)
    roles = pl.concat(table.frame.select(id=end, role=role) for end, role in ends).unique("id", keep="first")
    return people.join(roles, on="id", how="left", maintain_order="left")
