"""The results folder: writing it without harm to what is there, and opening it again."""

import functools
import json
from collections.abc import Callable
from pathlib import Path

from pydantic import ValidationError

from outpace.errors import InputError
from outpace.files.tables.export import write_csv
from outpace.results.kinds import kept_tables
from outpace.results.manifest import FORMAT, FORMAT_VERSION, Manifest
from outpace.results.outcome import EVENTS, FORECAST, SITES, Outcome, summaries
from outpace.results.shelf import Shelved
from outpace.results.tables import InParquet, Table
from outpace.storage import write_together

MANIFEST = "manifest.json"
REPORT = "report.html"
UNFINISHED = ".outpace-unfinished"  # holds the blocks that are done, and the manifest of their study


def files_of(manifest: Manifest) -> set[str]:
    """Of its tables. CSV is for people; tables are opened again from Parquet, which keeps their types."""
    stored, analysis = _stored_tables(manifest), manifest.analysis
    readable = ["summary", *(name for name, each in summaries().items() if each.source in stored)]
    readable += [FORECAST] * bool(manifest.scenario.observed) + [SITES] * bool(manifest.scenario.sites)
    files = {f"{name}.parquet" for name in stored} | {f"{name}.csv" for name in (*readable, *manifest.analysis_tables)}
    return files | set(analysis.files(Path()) if analysis else ())


def _stored_tables(manifest: Manifest) -> dict[str, int | None]:
    """Each with its number of rows, where that is known."""
    cases = manifest.scenario.cases
    heights = {name: sum(table.height(case, manifest.runs) for case in cases) for name, table in kept_tables().items()}
    others = [*[EVENTS] * manifest.scenario.events, *manifest.analysis_tables]
    return {name: rows for name, rows in heights.items() if rows} | dict.fromkeys(others)


def save_outcome(
    outcome: Outcome, folder: Path, page: str, *, with_runs: bool = True, with_manifest: bool = True
) -> None:
    """Nothing is replaced unless everything can be. While runs change, there is no manifest."""
    writers: dict[str, Callable[[Path], object]] = {REPORT: lambda path: path.write_text(page, encoding="utf-8")}
    for name in ("summary", FORECAST, SITES, *summaries(), *outcome.manifest.analysis_tables):
        if outcome.has(name):
            writers[f"{name}.csv"] = functools.partial(write_csv, outcome.parts(name))
    if with_runs:
        texts = analysis.files(folder) if (analysis := outcome.manifest.analysis) else {}
        writers |= {
            name: functools.partial(Path.write_text, data=text, encoding="utf-8") for name, text in texts.items()
        }
        writers |= {f"{name}.parquet": table.write for name, table in outcome.stored.items()}
    if with_manifest:
        writers[MANIFEST] = lambda path: path.write_text(outcome.manifest.model_dump_json(indent=2), encoding="utf-8")
    write_together({folder / name: write for name, write in writers.items()}, folder / MANIFEST if with_runs else None)


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    if not path.is_file():
        if (folder / UNFINISHED).is_dir():
            raise InputError(f"{folder} holds unfinished runs. The command that began them will go on with them.")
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


def manifest_in(folder: Path) -> Manifest | None:
    try:
        return read_manifest(folder)
    except InputError:
        return None


def open_outcome(folder: Path) -> Outcome:
    manifest = read_manifest(folder)
    tables = {name: _open_table(folder / f"{name}.parquet", rows) for name, rows in _stored_tables(manifest).items()}
    if read_manifest(folder) != manifest:
        raise InputError(f"{folder} changed while it was being read. Try again.")
    return Outcome(manifest, tables)


def read_from(folder: Path, outcome: Outcome) -> None:
    """From now on, for results that have just been saved there. That frees the room in which they waited."""
    if any(isinstance(table, Shelved) and table.is_on_disk for table in outcome.stored.values()):
        outcome.stored.update({name: InParquet(folder / f"{name}.parquet") for name in outcome.stored})


def _open_table(path: Path, rows: int | None) -> Table:
    table = InParquet(path)
    if rows is not None and table.height != rows:
        raise InputError(f"{path} has {table.height:,} rows, but its study has {rows:,}.")
    return table
