"""The sheets of a workbook, with their cells as a spreadsheet shows them."""

import contextlib
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Sequence
from pathlib import Path

from outpace.errors import InputError
from outpace.files.tables.grid import Grid, Merge, sheet_grid, sheets_named
from outpace.files.tables.text import ZIP_FAULTS, require_plausible_packing

_PERCENT_STYLE = rb'numFmtId="(9|10)"|formatCode="[^"]*%'
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d+)"[^>/]*>')
_LARGE_SHEET = 5_000_000  # cells, blank ones included


def workbook_grids(data: bytes, path: Path, wanted: Sequence[str]) -> list[Grid]:
    """The sheets that are named, or else all that are visible and hold anything."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    grids = []
    try:
        has_percentages = data.startswith(b"PK") and _inspect(data, path)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        visible = [
            each.name
            for each in book.sheets_metadata
            if each.visible == SheetVisibleEnum.Visible and each.typ == SheetTypeEnum.WorkSheet
        ]
        names = sheets_named(wanted, book.sheet_names, path) or visible
        percentages = _percent_cells(data, names) if has_percentages else set()
        for name in names:
            sheet = book.get_sheet_by_name(name)
            rows = [
                [
                    _shown(cell, bool(percentages) and (name, row, column) in percentages)
                    for column, cell in enumerate(cells)
                ]
                for row, cells in enumerate(sheet.to_python(skip_empty_area=False))
            ]
            if any(map(any, rows)):
                merges = (Merge(*first, *last) for first, last in sheet.merged_cell_ranges or ())
                grids.append(sheet_grid(rows, merges, name, path))
    except (CalamineError, *ZIP_FAULTS) as error:
        raise InputError(f"{path}: cannot be read as a workbook ({str(error).splitlines()[0]}).") from None
    if not grids:
        raise InputError(f"{path}: the {'sheet' if wanted else 'workbook'} is empty.")
    return grids


def _inspect(data: bytes, path: Path) -> bool:
    """Refuse what would fill the memory, and say whether any style shows percentages."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        require_plausible_packing(path, sum(entry.file_size for entry in archive.infolist()), len(data))
        names = archive.namelist()
        if "word/document.xml" in names:
            raise InputError(f"{path}: this is a Word document. Paste its table into a spreadsheet, and save that.")
        if not any(name.lower().startswith("xl") or name == "content.xml" for name in names):
            raise InputError(f"{path}: this is a zip file, not a workbook. Unpack it, and name the table in it.")
        if damaged := archive.testzip():  # which also holds each part to the size that it declares
            raise zipfile.BadZipFile(f"{damaged} is damaged")
        for name in names:
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                _refuse_stray_cells(archive.read(name), path)
        if "content.xml" in names:
            _refuse_repeated_cells(archive.read("content.xml"), path)
        return "xl/styles.xml" in names and bool(re.search(_PERCENT_STYLE, archive.read("xl/styles.xml")))


def _refuse_stray_cells(sheet: bytes, path: Path) -> None:
    """A sheet is read as a full rectangle, up to its furthest cell."""
    count, last_row, columns = 0, 0, {b"A"}
    for cell in _FILLED_CELL.finditer(sheet):
        count, last_row = count + 1, max(last_row, int(cell[2][:9]))
        columns.add(cell[1])
    last = max(columns, key=lambda letters: (len(letters), letters))
    width = sum((letter - ord("@")) * 26**place for place, letter in enumerate(last[::-1]))
    if width * last_row > max(_LARGE_SHEET, 20 * count):
        raise InputError(
            f"{path}: a sheet has cells as far out as column {last.decode()} and row {last_row:,}, and little between. "
            "Delete those that lie outside the table."
        )


def _refuse_repeated_cells(content: bytes, path: Path) -> None:
    """In OpenDocument, one cell can stand for any number of rows and columns."""
    row = column = rows = last_row = width = count = 0
    for tag, attributes in re.findall(rb"<table:(table|table-row|(?:covered-)?table-cell)\b(?!-)([^<>]*)>", content):
        repeated = re.search(rb"-repeated=.(\d{1,12})", attributes)
        times = int(repeated[1]) if repeated else 1
        if tag == b"table":
            row = rows = 0
        elif tag == b"table-row":
            row, rows, column = row + rows, times, 0
        else:
            column += times
            if b"value" in attributes or not attributes.endswith(b"/"):
                count, last_row, width = count + 1, max(last_row, row + rows), max(width, column)
    if width * last_row > max(_LARGE_SHEET, 20 * count):
        raise InputError(f"{path}: a sheet has cells as far out as row {last_row:,} and column {width:,}. Delete them.")


def _percent_cells(data: bytes, sheets: Sequence[str]) -> set[tuple[str, int, int]]:
    """By sheet, row and column. The quicker library gives the numbers, but not their formats."""
    import openpyxl

    found: set[tuple[str, int, int]] = set()
    # It fails on some workbooks that the other reads. Their percentages then count as plain numbers.
    with warnings.catch_warnings(action="ignore"), contextlib.suppress(KeyError, TypeError, ValueError, IndexError):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for name in sheets:
            book[name].reset_dimensions()
            cells = (cell for row in book[name].iter_rows() for cell in row if cell.value is not None)
            found.update((name, cell.row - 1, cell.column - 1) for cell in cells if _is_percent(cell.number_format))
    return found


def _is_percent(number_format: str) -> bool:
    return "%" in number_format and "%" in re.sub(r'"[^"]*"|\\.', "", number_format)  # in quotes it is only a sign


def _shown(cell: object, as_percent: bool) -> str | None:
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, int | float):
        if as_percent:
            return f"{100 * cell:.13g}%"
        return str(int(cell)) if cell == int(cell) and abs(cell) < 1e18 else f"{cell:.15g}"
    if isinstance(cell, datetime.date):
        return f"{cell.year:04}-{cell:%m-%d %H:%M:%S}"
    if isinstance(cell, datetime.time):
        cell = datetime.timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second + cell.microsecond / 1e6)
    if isinstance(cell, datetime.timedelta):
        seconds = round(cell.total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return str(cell) or None
