"""Tables in HTML or in Excel's XML, which many systems export under the name of a workbook."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from html.parser import HTMLParser
from pathlib import Path

from outpace.errors import InputError
from outpace.files.tables.grid import Grid, Merge, sheet_grid, sheets_named

_ROWS, _CELLS = ("tr", "row"), ("td", "th", "cell")
_UNSEEN = ("script", "style", "comment")
_WIDEST, _DEEPEST, _MOST_BLANKS = 1000, 50, 5_000_000


def is_markup(data: bytes) -> bool:
    """An id can be in angle brackets too, but is never closed again."""
    opens = re.match(rb"(?i)\s*<(\?xml|!doctype|!--|html|table|(?P<other>[a-z][\w:]*)[\s/>])", data[:2000])
    return bool(opens and (not opens["other"] or b"</" in data))


def markup_grids(text: str, path: Path, wanted: Sequence[str]) -> list[Grid]:
    """Their lines are the rows of each table, as a spreadsheet numbers them."""
    parser = _Parser(path)
    parser.feed(text)
    parser.close()
    tables = [each for each in parser.tables if any(map(any, each.rows))]
    if not tables:
        kind = "HTML" if re.search(r"(?i)<(!doctype html|html|body|div|h1)\b", text[:5000]) else "XML"
        raise InputError(f"{path}: this is {kind} with no table in it. Save the table as CSV or as an Excel workbook.")
    named = {each.sheet or f"Table {number}": each for number, each in enumerate(tables, 1)}
    return [
        sheet_grid(named[name].rows, named[name].merges, name, path, "<")  # its numbers are spelled as in any text
        for name in sheets_named(wanted, list(named), path) or named
    ]


@dataclass
class _Table:
    sheet: str | None
    rows: list[list[str | None]] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    covered: dict[int, int] = field(default_factory=dict)  # the last row that a merged cell takes up, by column
    column: int = 0  # of the next cell
    cells: int = 0
    width: int = 0
    in_cell: bool = False

    def start_row(self) -> None:
        self.rows.append([])
        self.column, self.in_cell = 0, False

    def start_cell(self, rows: int, columns: int) -> None:
        if not self.rows:
            self.start_row()
        row = len(self.rows) - 1
        while self.covered.get(self.column, -1) >= row:
            self.column += 1
        self.rows[row] += [None] * (self.column + 1 - len(self.rows[row]))
        if rows > 1 or columns > 1:
            self.merges.append(Merge(row, self.column, row + rows - 1, self.column + columns - 1))
        if rows > 1:
            self.covered |= dict.fromkeys(range(self.column, self.column + columns), row + rows - 1)
        self.cells, self.width = self.cells + 1, max(self.width, self.column + 1)
        self.column, self.in_cell = self.column + columns, True

    @property
    def is_mostly_blank(self) -> bool:
        return self.width * len(self.rows) > max(_MOST_BLANKS, 20 * self.cells)

    def write(self, text: str) -> None:
        if self.in_cell:
            self.rows[-1][-1] = re.sub(r"\s+", " ", (self.rows[-1][-1] or "") + text).lstrip()


class _Parser(HTMLParser):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self._open: list[_Table] = []  # a page's layout can put one inside another
        self._path, self._unseen = path, False
        self._sheet: str | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, given = tag.rpartition(":")[2], {name.rpartition(":")[2]: value or "" for name, value in attrs}
        number = {name: int(value) for name, value in given.items() if re.fullmatch("[0-9]{1,6}", value)}
        self._unseen |= tag in _UNSEEN
        if tag == "worksheet":
            self._sheet = given.get("name")
        elif tag == "table":
            self._open.append(_Table(self._sheet))
            self.tables.append(self._open[-1])
        elif self._open and tag in _ROWS:
            self._open[-1].start_row()
        elif self._open and tag in _CELLS:
            table = self._open[-1]
            table.column = max(table.column, number.get("index", 0) - 1)
            columns = max(number.get("colspan", 1), number.get("mergeacross", 0) + 1)
            if table.column < _WIDEST:
                table.start_cell(max(number.get("rowspan", 1), number.get("mergedown", 0) + 1), min(columns, _WIDEST))
        elif self._open and tag in ("br", "p", "div"):
            self._open[-1].write(" ")
        if len(self._open) > _DEEPEST or (self._open and self._open[-1].is_mostly_blank):
            raise InputError(f"{self._path}: its HTML is too tangled to be read as a table.")

    def handle_endtag(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        self._unseen &= tag not in _UNSEEN
        if self._open and tag == "table":
            self._open.pop()
        elif self._open and tag in _CELLS:
            self._open[-1].in_cell = False

    def handle_data(self, data: str) -> None:
        if self._open and not self._unseen:
            self._open[-1].write(data)
