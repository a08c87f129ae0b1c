"""Numbers and yes/no answers from a column of text, however they are spelled."""

import polars as pl

from outpace.errors import Unclear
from outpace.files.tables.table import Table

YES = (
    "yes",
    "y",
    "true",
    "t",
    "1",
    "1.0",
    "1,0",
    "x",
    "ja",
    "oui",
    "si",
    "sí",
    "wahr",
    "vrai",
    *"\u2713\u2714\u2611\u2705\u221a",
)
NO = ("no", "n", "false", "f", "0", "0.0", "0,0", "nein", "non", "nej", "falsch", "faux", *"\u2717\u2718\u2610\u274c")
_MISSING = ("na", "n/a", "#n/a", "nan", "null", "none", "-", "?", "unknown")
_GROUPING = "[ '\u2019]"


def _spelling(decimal: str, thousands: str) -> str:
    return rf"(?-u)^[-+]?(([1-9]\d{{0,2}}([{thousands}]\d{{3}})+|\d+)([{decimal}]\d*)?|[{decimal}]\d+)([eE][-+]?\d+)?$"


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}


def without_missing(column: pl.Series) -> pl.Series:
    """Null in place of the usual words for no value."""
    return column.set(column.str.to_lowercase().is_in(_MISSING).fill_null(False), None)


def numbers(table: Table, name: str, *, required: bool = False, percent_sign: bool = False) -> pl.Series:
    """A column as floats. The column as a whole decides whether the comma or the point is its decimal mark.

    45% is 0.45, unless the caller wants the `percent_sign` left out, and 45.
    """
    whole = table.frame[name].cast(pl.Int64, strict=False)
    if not whole.has_nulls():
        return whole.cast(pl.Float64)
    text = _number_text(table.frame[name])
    in_percent, text = text.str.ends_with("%").fill_null(False), text.str.strip_suffix("%")
    if required and text.has_nulls():
        raise table.error(text.is_null().arg_true()[0], f"'{name}' has no value.")
    decimal = table.options.decimal or _decimal_mark(table, name, text)
    wrong = ~text.str.contains(_SPELLINGS[decimal]).fill_null(True)
    if wrong.any():
        row = wrong.arg_true()[0]
        raise table.error(row, f"'{table.frame[name][row]}' in column '{name}' is not a number.")
    plain = text.str.replace_all("," if decimal == "." else ".", "", literal=True)
    values = plain.str.replace(",", ".", literal=True).cast(pl.Float64)
    if values.is_infinite().any():
        raise table.error(values.is_infinite().arg_true()[0], f"the number in column '{name}' is too large.")
    return values if percent_sign else (values / 100).zip_with(in_percent, values)


def unreadable_numbers(table: Table, name: str) -> pl.Series:
    """Marks the cells for which `numbers` would refuse the column."""
    text = _number_text(table.frame[name]).str.strip_suffix("%")
    fitting = {mark: int(text.str.contains(_SPELLINGS[mark]).sum()) for mark in ".,"}
    decimal = table.options.decimal or ("," if fitting[","] > fitting["."] else ".")
    return ~text.str.contains(_SPELLINGS[decimal]).fill_null(True)


def _number_text(column: pl.Series) -> pl.Series:
    return (
        without_missing(column)
        .str.normalize("NFKC")
        .str.replace_all(_GROUPING, "")
        .str.replace("\u2212", "-")
        .str.replace(r"[x*\u00d7]10\^", "e")
    )


def _marks_shown(text: pl.Series) -> list[str]:
    """The decimal marks that some cell can only be read with."""
    point, comma = (text.str.contains(_SPELLINGS[mark]) for mark in ".,")
    return [mark for mark, only in ((".", point & ~comma), (",", comma & ~point)) if only.any()]


def _decimal_mark(table: Table, name: str, text: pl.Series) -> str:
    if shown := _marks_shown(text):
        return shown[0]
    unclear = (text.str.contains("[.,]") & text.str.contains(_SPELLINGS["."])).fill_null(False)
    if not unclear.any() or table.separator is None:
        return "."
    elsewhere = {mark for column in table.frame.head(5000) for mark in _marks_shown(column)}
    if len(elsewhere) == 1:
        return elsewhere.pop()
    if table.separator == ",":
        return "."  # programs that write decimal commas do not separate with commas
    row = unclear.arg_true()[0]
    raise table.error(
        row,
        f"'{text[row]}' in column '{name}' could have a decimal mark or a thousands separator. "
        'Settle it with decimal = "." or decimal = ",".',
        Unclear,
    )


def answers(table: Table, name: str) -> pl.Series:
    """A column as booleans, null where no answer is given."""
    text = without_missing(table.frame[name]).str.to_lowercase()
    wrong = ~text.is_in(YES + NO).fill_null(True)
    if wrong.any():
        row = wrong.arg_true()[0]
        raise table.error(row, f"'{table.frame[name][row]}' in column '{name}' should be yes or no.")
    return text.is_in(YES)


def group_labels(column: pl.Series) -> pl.Series:
    """Text in the form in which it is compared: Sales and sales are one team."""
    return column.str.normalize("NFKC").str.to_lowercase().str.replace_all(r"\s+", " ")


def carried_down(table: Table, name: str) -> Table:
    """Where a value is written only in the first row of its block, as merged cells come out in CSV."""
    column = table.frame[name]
    starts = column.is_not_null().arg_true()
    is_in_blocks = len(starts) > 1 and starts[0] == 0 and group_labels(column.drop_nulls()).is_unique().all()
    if not is_in_blocks or column.null_count() < len(starts) or 2 * (starts.diff() > 1).sum() < len(starts) - 1:
        return table
    table.note(column.is_null(), f"with a blank under '{table.header(name)}' given the value above")
    return table.with_column(name, column.forward_fill())
