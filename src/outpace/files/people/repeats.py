"""Several rows for one person, as an export of enrollments has them."""

from dataclasses import replace

import polars as pl

from outpace.errors import Unclear, in_quotes
from outpace.files.people.roles import names_in
from outpace.files.tables.roles import has_words
from outpace.files.tables.table import SEVERAL, Table
from outpace.files.tables.values import group_labels

_PERSON = "\x00person"
_OWN = "e ?mail|phone|mobile|address|user ?name|login"
_ONE_OF_SEVERAL = "course|subject|period|lesson|activity|club"
_MOST_ROWS = 20  # of one person


def one_row_each(
    table: Table, id_column: str | None, name_columns: list[str], personal: list[str], by_rows: bool
) -> Table:
    """A person has one value in the `personal` columns. In the others, each of their rows can add a group.

    `by_rows`, each row of a table without ids is a person.
    """
    if id_column:
        people = table.frame[id_column]
        if people.drop_nulls().is_unique().all():
            return table
        people = people.fill_null(
            "\x00" + (names_in(table, name_columns) if name_columns else table.lines.cast(pl.String))
        )
    elif by_rows or not _names_are_ids(table, name_columns, personal):
        return table
    else:
        people = names_in(table, name_columns).fill_null("\x00" + table.lines.cast(pl.String))
    table = table.with_column(_PERSON, people)
    repeats = ~table.frame.select(pl.struct(pl.all()).is_first_distinct()).to_series()
    table = table.without(repeats, "repeating an earlier one skipped")
    again = ~table.frame[_PERSON].is_first_distinct()
    if not again.any():
        return replace(table, frame=table.frame.drop(_PERSON))
    for name in (*name_columns, *personal):
        _require_one_value(table, name, id_column or name_columns[0])
    return _joined(table, again)


def _names_are_ids(table: Table, name_columns: list[str], personal: list[str]) -> bool:
    """Only where the rows of a name differ in nothing but their course or class. Two people can share a name."""
    names = names_in(table, name_columns)
    again = ~names.is_first_distinct() & names.is_not_null()
    if not again.any() or name_columns[0] in table.merged:
        return bool(again.any())
    varying = [
        column.name
        for column in table.frame.drop(name_columns)
        if pl.DataFrame([names.alias(_PERSON), column]).drop_nulls().n_unique()
        > names.filter(column.is_not_null()).n_unique()
    ]
    if not varying or any(name in personal or has_words(table.header(name), _OWN) for name in varying):
        table.note(again, "repeating a name counted as someone else")
        return False
    counts, header = names.drop_nulls().value_counts()[:, 1], table.header(name_columns[0])
    are_most = 2 * (counts > 1).sum() >= max(4, len(counts)) and not (counts > _MOST_ROWS).any()
    if not (are_most or any(has_words(table.header(name), _ONE_OF_SEVERAL) for name in varying)):
        table.note(again, "repeating a name counted as someone else")
        return False
    if names.str.contains(" ").all() and any(
        has_words(table.header(name), f"class|{_ONE_OF_SEVERAL}") for name in varying
    ):
        return True
    if (has_words(header, "family|last|surname") and len(name_columns) == 1) or table.frame[
        name_columns[0]
    ].str.contains(r"^\p{Ll}").all():
        return False
    advice = f"set id = {in_quotes(header)}" if len(name_columns) == 1 else "give the table a column of ids"
    raise table.error(
        again.arg_true()[0],
        f'many names have several rows. If those are one person\'s, {advice}; if not, set id = "none".',
        Unclear,
    )


def _require_one_value(table: Table, name: str, id_column: str) -> None:
    rows = pl.DataFrame({"person": table.frame[_PERSON], "value": group_labels(table.frame[name])}).with_row_index()
    others = rows.drop_nulls().filter(pl.col("value") != pl.col("value").first().over("person"))
    if others.height:
        row, person, _ = others.row(0)
        first = table.lines[(rows["person"] == person).arg_true()[0]]
        raise table.error(
            row,
            f"the id '{table.frame[id_column][row] or person[1:]}' is also on line {first}, with another value under "
            f"'{table.header(name)}'. Correct one of them, or set `id` to the column with each person's own, "
            'or to "none".',
        )


def _joined(table: Table, again: pl.Series) -> Table:
    names = table.frame.columns[:-1]
    values = pl.exclude(_PERSON).drop_nulls()
    lists = table.frame.group_by(_PERSON, maintain_order=True).agg(
        values.filter(values.str.to_lowercase().is_first_distinct())
    )
    several = [name for name in names if (lists[name].list.len() > 1).any()]
    joined = lists.select(
        pl.col(name)
        .list.eval(pl.element().str.replace_all(SEVERAL, " / ", literal=True))
        .list.join(SEVERAL)
        .replace("", None)
        if name in several
        else pl.col(name).list.first()
        for name in names
    )
    table.note(again, "for a person who is listed already added to that person's groups")
    return replace(table, frame=joined, lines=table.lines.filter(~again), several=frozenset(several))
