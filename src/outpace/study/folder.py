"""The results folder: writing it without harm to what is there, and opening it again."""

import functools
import itertools
import json
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import polars as pl
from pydantic import ValidationError

from outpace.errors import InputError
from outpace.scenario.writing import as_toml
from outpace.storage import staged
from outpace.study.manifest import FORMAT, FORMAT_VERSION, Manifest, SearchRecord
from outpace.study.outcome import ANALYSES, ANALYSIS_TABLES, EVENTS, SUMMARIES, TABLES, Outcome
from outpace.tables.export import write_csv

MANIFEST = "manifest.json"
REPORT = "report.html"
BEST = "best.toml"
_CLUTTER = (".DS_Store", "Thumbs.db", "desktop.ini")


def files_of(table: str) -> list[str]:
    """CSV is for people; tables are opened again from Parquet, which keeps their types."""
    for_people = table in SUMMARIES or table in ANALYSIS_TABLES
    return [f"{table}.csv"] * for_people + [f"{table}.parquet"] * (table not in SUMMARIES)


def obstacle(folder: Path, manifest: Manifest) -> str | None:
    """Why writing this study here could lose something, if it could."""
    if not folder.exists():
        return None
    if not folder.is_dir():
        return "is a file"
    if all(entry.name in _CLUTTER or entry.suffix == ".partial" for entry in folder.iterdir()):
        return None
    try:
        return None if read_manifest(folder).same_study(manifest) else "holds the results of a different study"
    except InputError:
        return "holds other files"


def free_folder(wanted: Path, manifest: Manifest) -> Path:
    """The first of NAME, NAME-2, NAME-3 and so on in which nothing would be lost."""
    numbered = (wanted.with_name(f"{wanted.name}-{number}") for number in itertools.count(2))
    return next(folder for folder in itertools.chain([wanted], numbered) if not obstacle(folder, manifest))


def claim_folder(folder: Path, manifest: Manifest, *, overwrite: bool, how: str) -> None:
    """Refuse a folder that cannot or should not be written, before any time is spent."""
    try:
        reason = obstacle(folder, manifest)
        if reason and not folder.is_dir():
            raise InputError(f"{folder} {reason}, not a folder.")
        if reason and not overwrite:
            raise InputError(f"{folder} {reason}. Choose another folder, or pass {how} to write there anyway.")
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}).") from None


def save_outcome(outcome: Outcome, folder: Path, page: str, *, with_runs: bool = True) -> None:
    """Nothing is replaced until every file is written whole. While runs change, there is no manifest."""
    writers: dict[str, Callable[[Path], object]] = {
        MANIFEST: lambda path: path.write_text(outcome.manifest.model_dump_json(indent=2), encoding="utf-8"),
        REPORT: lambda path: path.write_text(page, encoding="utf-8"),
    }
    for name in (*SUMMARIES, *ANALYSIS_TABLES):
        if (summary := outcome.table(name)) is not None:
            writers[f"{name}.csv"] = functools.partial(write_csv, summary)
    if with_runs:
        writers |= {f"{name}.parquet": table.write_parquet for name, table in outcome.tables.items()}
        if isinstance(search := outcome.manifest.analysis, SearchRecord) and (best := search.scenario):
            writers[BEST] = lambda path: path.write_text(as_toml(best, folder), encoding="utf-8")
    # The stack puts files in place in reverse order, so the manifest comes last.
    with ExitStack() as stack:
        for name, write in writers.items():
            write(stack.enter_context(staged(folder / name)))
        if with_runs:
            (folder / MANIFEST).unlink(missing_ok=True)


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    if not path.is_file():
        problem = f"it has no {MANIFEST}" if folder.is_dir() else "there is no such folder"
        raise InputError(f"{folder} is not a results folder: {problem}.")
    try:
        stored = json.loads(path.read_bytes())
        if not isinstance(stored, dict) or stored.get("format") != FORMAT:
            raise InputError(f"{folder} is not a results folder: its {MANIFEST} is another program's.")
        if stored["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{folder} was written by a newer Outpace ({stored['package_version']}). Upgrade to open it."
            )
        return Manifest.model_validate(stored)
    except (OSError, KeyError, TypeError, UnicodeError, json.JSONDecodeError, ValidationError):
        raise InputError(f"{path} is damaged or cannot be read.") from None


def open_outcome(folder: Path) -> Outcome:
    manifest = read_manifest(folder)
    heights = {name: sum(map(rows, manifest.scenario.cases)) * manifest.runs for name, rows in TABLES.items()}
    tables = {name: _read_frame(folder / f"{name}.parquet", rows) for name, rows in heights.items() if rows}
    others = [*[EVENTS] * manifest.scenario.events, *(ANALYSES[manifest.analysis.command] if manifest.analysis else ())]
    tables |= {name: _read_frame(folder / f"{name}.parquet", None) for name in others}
    return Outcome(manifest, tables)


def _read_frame(path: Path, rows: int | None) -> pl.DataFrame:
    try:
        with path.open("rb") as file:
            frame = pl.read_parquet(file)
    except (OSError, pl.exceptions.PolarsError):
        raise InputError(f"{path} is missing or damaged.") from None
    if rows is not None and frame.height != rows:
        raise InputError(f"{path} has {frame.height:,} rows, but its study has {rows:,}.")
    return frame
