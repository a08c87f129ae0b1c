"""From a file to grids of text cells. Nothing is interpreted yet."""

import contextlib
import csv
import io
import json
import re
from collections import Counter
from pathlib import Path

import polars as pl

from outpace.errors import InputError
from outpace.files.tables.grid import LINE, MOST_COLUMNS, Grid, TableOptions, cells_of
from outpace.files.tables.markup import is_markup, markup_grids
from outpace.files.tables.text import read_bytes, to_utf8
from outpace.files.tables.workbooks import workbook_grids
from outpace.machine import require_memory

_WHITESPACE = " "
_SEPARATORS = ("\t", ";", ",", "|")
_SAMPLE_LINES = 500
_WORTH_CHECKING, _MEMORY_A_BYTE, _MEMORY_A_CELL = 10_000_000, 6, 16
_OTHER_FORMATS = {
    rb"%PDF-": "a PDF document",
    rb"\{\\rtf": "an RTF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8": "a picture",
    rb"MIME-Version:": "a saved web page or an e-mail",
    rb"""\s*(\[\s*[\[{]|\[\s*"[^"]*"\s*[,\]]|\{\s*["'])""": "JSON",
}


def read_grids(path: Path, options: TableOptions, notes: list[str]) -> list[Grid]:
    """One for each sheet or table in the file. A Parquet file's names come as a row at line 0."""
    data = read_bytes(path)
    if len(data) > _WORTH_CHECKING:
        _require_room(_MEMORY_A_BYTE * len(data), path)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return workbook_grids(data, path, options.sheets)
    if data.startswith(b"PAR1"):
        try:
            return [Grid(frame_cells(pl.read_parquet(io.BytesIO(data))))]
        except pl.exceptions.PolarsError as error:
            raise InputError(f"{path}: cannot be read as a Parquet table ({error}).") from None
    if not data.startswith(b"{"):  # that could be EpiHiper's first line
        _refuse_other_formats(data, path)
    data = to_utf8(data, str(path), notes, options.encoding, " `encoding` sets another.")
    if is_markup(data):
        return markup_grids(data.decode(), path, options.sheets)
    preamble = {}
    if data.startswith(b"{") and data[(end := data.find(b"\n")) + 1 : end + 2].strip():
        with contextlib.suppress(ValueError, RecursionError):
            preamble, data = json.loads(data[:end]), data[end:]
    _refuse_other_formats(data, path)
    cells, separator = _text_cells(
        data, path, "\t" if len(options.columns or ()) == 1 and not options.separator else options.separator
    )
    return [Grid(cells, separator, preamble=preamble)]


def _refuse_other_formats(data: bytes, path: Path) -> None:
    for start, name in _OTHER_FORMATS.items():
        if re.match(start, data[:1000]):
            raise InputError(f"{path}: this is {name}, not a table. Save the table as CSV or as an Excel workbook.")


def _require_room(needed: int, path: Path) -> None:
    require_memory(needed, f"Reading {path}", "Leave out the rows and columns that are not needed.")


def frame_cells(frame: pl.DataFrame) -> pl.DataFrame:
    frame = frame.drop(pl.selectors.nested(), pl.selectors.binary(), pl.selectors.object())
    text = frame.with_columns(
        # Whole floats are ids that a data frame's missing values once forced into floats.
        pl.selectors.float().fill_nan(None).cast(pl.String).str.strip_suffix(".0"),
        pl.selectors.duration().dt.total_seconds().cast(pl.String) + " seconds",
        pl.selectors.time().dt.to_string("%H:%M:%S"),
    ).cast(pl.String)
    cells = pl.concat([pl.DataFrame({name: [name] for name in frame.columns}), text])
    return cells.with_row_index(LINE)


def _text_cells(data: bytes, path: Path, separator: str | None) -> tuple[pl.DataFrame, str]:
    if declared := re.match(rb'"?sep=(.)"?[,;\t]*\n', data, re.IGNORECASE):
        separator = separator or declared[1].decode(errors="replace")
        data = data[declared.end() - 1 :]
    if not data or data.isspace():
        raise InputError(f"{path}: the file is empty.")
    sample = data[:1_000_000].decode(errors="ignore").split("\n")[:_SAMPLE_LINES]
    separator = separator or _find_separator(sample)
    _require_table_shape(data, sample, separator, path)
    if separator == _WHITESPACE and any(gap in data for gap in (b"\t", b"  ", b" \n", b"\n ")):
        data = re.sub(rb"(?m)^ | $", b"", re.sub(rb"[ \t]+", b" ", data))
    width = max(line.count(separator) for line in sample) + 1
    try:
        cells = pl.read_csv(
            data,
            has_header=False,
            separator=separator,
            quote_char=None,
            schema={str(index): pl.String for index in range(width)},
            missing_columns="insert",
        )
    except pl.exceptions.PolarsError:
        # Some row further down is wider than the sample's.
        if max(line.count(separator.encode()) for line in io.BytesIO(data)) > max(1000, 2 * width):
            raise InputError(f"{path}: one of its lines has far more cells than the first lines have.") from None
        return _quoted_cells(data.decode(), path, separator), separator
    if b'"' in data:
        # Quotes around plain cells, as R writes them, need no parser.
        plain = pl.all().str.contains(r'^(?: *"[^"]*"|[^"]*)$').all()
        if not all(cells.select(plain).row(0)):
            return _quoted_cells(data.decode(), path, separator), separator
        cells = cells.select(pl.all().str.strip_chars(' "'))
    return cells.with_row_index(LINE, offset=1), separator


def _require_table_shape(data: bytes, sample: list[str], separator: str, path: Path) -> None:
    """A cell takes memory even if it is blank, so a small file could fill it."""
    width = max(len(line.split()) if separator == _WHITESPACE else line.count(separator) + 1 for line in sample)
    if width > MOST_COLUMNS or (len(sample) == 1 and len(data) > 1_000_000):
        raise InputError(f"{path}: its lines are too long for a table, which has at most {MOST_COLUMNS:,} columns.")
    if (cells := width * data.count(b"\n")) > _WORTH_CHECKING:
        if cells > 0.9 * len(data) and len(data.translate(None, b"\n " + separator.encode())) < cells / 1000:
            raise InputError(f"{path}: nearly all of its {cells:,} cells are blank. Delete the empty rows.")
        _require_room(_MEMORY_A_CELL * cells, path)


def _quoted_cells(text: str, path: Path, separator: str) -> pl.DataFrame:
    """The slower way, which allows spaces before quotes and keeps count of lines inside them."""
    reader = csv.reader(io.StringIO(text + "\n\x00"), delimiter=separator, skipinitialspace=True)
    rows, lines = [], [1]
    try:
        for row in reader:
            rows.append(row)
            lines.append(reader.line_num + 1)
    except csv.Error:
        lines.append(0)
        rows.append([])
    # The closing zero byte stands alone unless an open quote swallowed it.
    if rows.pop() != ["\x00"]:
        raise InputError(f"{path}, line {lines[-2]}: a quotation mark opens here and never closes.")
    return cells_of(rows, lines[: len(rows)], path)


def _find_separator(sample: list[str]) -> str:
    """The separator that splits the most lines alike. Spaces count only where no other does."""
    lines = [line for line in sample if line.strip() and not line.startswith(("#", "{", "%"))] or sample

    def agreement(separator: str) -> float:
        split = lines if separator != _WHITESPACE else [" ".join(line.split()) for line in lines]
        widths = Counter(len(row) for row in csv.reader(split, delimiter=separator, skipinitialspace=True))
        width, rows = widths.most_common(1)[0]
        if separator == _WHITESPACE:
            return rows / len(lines) if width > 1 else 0.0
        return 1 - widths[1] / widths.total()

    try:
        if _is_list_of_names(lines):
            return "\t"
        best = max(_SEPARATORS, key=lambda separator: agreement(separator) - 0.15 * (separator == ","))
        # A column of lists, such as "sales;support", has the other separator on every line but the header.
        if best not in lines[0] and "," in lines[0] and len({len(row) for row in csv.reader(lines)}) == 1:
            return ","
        if agreement(best) > 0.5:
            return best
        return _WHITESPACE if agreement(_WHITESPACE) > 0.5 and not _is_one_column(lines) else ","
    except csv.Error:
        return ","


def _is_list_of_names(lines: list[str]) -> bool:
    """Lee, Ann or Ann Lee, under a header that has no separator."""
    is_header = re.fullmatch(r"(?i)(\w+ )?(names?|pupils?|students?|residents?|staff|employees?)\s*", lines[0])
    return bool(is_header) and all(
        re.fullmatch(r"(?:[^\W\d]|[ .'\u2019-])+(?:, (?:[^\W\d]|[ .'\u2019-])+)?", line) for line in lines[1:]
    )


def _is_one_column(lines: list[str]) -> bool:
    """A list of full names under a one-word header has spaces, yet one column."""
    return len(lines[0].split()) == 1 and not any(word.isdigit() for word in lines[-1].split())
