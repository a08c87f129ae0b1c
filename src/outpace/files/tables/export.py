"""Writing tables in which users' text stays text."""

import codecs
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

_FORMULA_START = r"^(\s*[=+\-@]|[\t\r])"
_SHEET_ROWS = 1_048_575
_WIDEST_COLUMN = 100
_CELLS_AT_ONCE = 200_000


class Sheet(NamedTuple):
    name: str
    rows: pl.DataFrame | Iterable[pl.DataFrame]  # a long table can come in parts


def write_csv(rows: pl.DataFrame | Iterable[pl.DataFrame], path: Path) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe. A long table can come in parts."""
    is_ascii = True
    with path.open("w", encoding="utf-8", newline="") as file:
        for frame in [rows] if isinstance(rows, pl.DataFrame) else rows:
            safe = frame.with_columns(pl.col(pl.String).str.replace(_FORMULA_START, "'$1"))
            for start in range(0, max(1, safe.height), length := 1 + _CELLS_AT_ONCE // max(1, safe.width)):
                file.write(text := safe.slice(start, length).write_csv(include_header=not file.tell()))
                is_ascii &= text.isascii()
    # Excel needs a byte-order mark to read accents; plain ASCII goes without, for other programs' sake.
    if not is_ascii:
        with path.open("r+b") as marked, tempfile.TemporaryFile(dir=path.parent) as copy:
            shutil.copyfileobj(marked, copy)
            copy.seek(0)
            marked.seek(0)
            marked.write(codecs.BOM_UTF8)
            shutil.copyfileobj(copy, marked)


def write_workbook(sheets: Sequence[Sheet], path: Path) -> None:
    """A frame too long for one sheet goes on in further ones."""
    import xlsxwriter

    with path.open("wb") as file, xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        for name, rows in sheets:
            _add_sheets(book, name, [rows] if isinstance(rows, pl.DataFrame) else rows)


def _add_sheets(book: Any, name: str, frames: Iterable[pl.DataFrame]) -> None:
    written = 0
    for frame in frames:
        for values in frame.iter_rows():
            part, row = divmod(written, _SHEET_ROWS)
            if not row:
                sheet = book.add_worksheet(f"{name} {part + 1}" if part else name)
                _lay_out(book, sheet, frame)
            sheet.write_row(row + 1, 0, values)
            written += 1
            if row + 1 == _SHEET_ROWS:
                sheet.autofilter(0, 0, _SHEET_ROWS, frame.width - 1)
    if written % _SHEET_ROWS:
        sheet.autofilter(0, 0, written % _SHEET_ROWS, frame.width - 1)


def _lay_out(book: Any, sheet: Any, frame: pl.DataFrame) -> None:
    def write_text(_: Any, row: int, place: int, text: str, style: Any = None) -> Any:
        if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take this for its own markup
            return sheet.write_rich_string(row, place, text[:1], text[1:2], text[2:])
        return sheet.write_string(row, place, text, style)

    sheet.add_write_handler(str, write_text)
    for place, column in enumerate(frame):
        if column.dtype == pl.String:
            longest = max(len(column.name), *column.str.len_chars().fill_null(0).unique())
            style = {"text_wrap": longest > _WIDEST_COLUMN, "valign": "top"}
        elif column.dtype == pl.Date:
            longest, style = 10, {"num_format": "yyyy-mm-dd"}
        else:
            longest = max(13, *map(len, column.name.split()))
            style = {"num_format": "#,##0.00##" if column.dtype.is_float() else "#,##0"}
        sheet.set_column(place, place, min(longest + 3, _WIDEST_COLUMN), book.add_format(style))
    sheet.write_row(0, 0, frame.columns, book.add_format({"bold": True, "text_wrap": True, "bottom": 1}))
    sheet.freeze_panes(1, 0)
