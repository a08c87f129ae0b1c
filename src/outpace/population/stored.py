"""A built network: a folder that holds people and contacts, and opens without being copied into memory."""

import json
import shutil
import uuid
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from outpace.errors import InputError
from outpace.files.roster import Roster, roster_from_frame
from outpace.files.tables.columns import NONE
from outpace.population.network import Network, network_from
from outpace.scenario.selector import VACCINATED
from outpace.version import __version__

FORMAT = "outpace-network"
FORMAT_VERSION = 1
INDEX = "network.json"
_PEOPLE = "people.parquet"
_ARRAYS = ("offsets", "neighbors", "reach")
_FILES = {INDEX, _PEOPLE, *(f"{name}.npy" for name in _ARRAYS)}


@dataclass(frozen=True, eq=False)
class Built:
    roster: Roster
    network: Network
    contact_seconds: float | None  # in all, as recorded; None where no durations were given
    days: float | None  # that this time is spread over


def claim_folder(folder: Path, overwrite: bool) -> None:
    """Only an empty folder is written to, or on request one that holds a network and nothing else."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder.")
    names = {entry.name for entry in folder.iterdir()} if folder.exists() else set()
    if names - _FILES:
        raise InputError(f"{folder} holds other files. Choose another folder.")
    if names and not overwrite:
        raise InputError(f"{folder} holds a network. Choose another folder, or pass --overwrite.")


def save_network(built: Built, folder: Path) -> None:
    """The folder appears whole or not at all, and takes the place of any that is there."""
    folder = folder.resolve()
    fresh, old = (folder.with_name(f".{folder.name}.{uuid.uuid4().hex[:8]}.partial") for _ in range(2))
    try:
        fresh.mkdir(parents=True)
        _write(built, fresh)
        if folder.exists():
            folder.rename(old)
        fresh.rename(folder)
    except OSError as error:
        if old.exists() and not folder.exists():
            old.rename(folder)
        raise InputError(f"{folder}: cannot be written ({error.strerror or error}).") from None
    finally:
        for leftover in (fresh, old):
            shutil.rmtree(leftover, ignore_errors=True)


def _write(built: Built, folder: Path) -> None:
    roster = built.roster
    for name in _ARRAYS:
        np.save(folder / f"{name}.npy", getattr(built.network.links, name), allow_pickle=False)
    people, vaccinated = roster.frame, None
    if roster.vaccinated is not None:  # the keys that settled how to read it are not kept
        vaccinated = VACCINATED
        people = people.with_columns(pl.Series(VACCINATED, ["no", "yes"]).gather(roster.vaccinated))
    with (folder / _PEOPLE).open("wb") as file:
        people.write_parquet(file)
    index = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "package_version": __version__,
        "people": roster.size,
        "pairs": built.network.pairs,
        "id_column": roster.id_column if roster.table else "id",
        "vaccinated_column": vaccinated or NONE,
        "several": sorted(roster.table.several) if roster.table else [],
        "contact_seconds": built.contact_seconds,
        "days": built.days,
        # So that the hash of this file, which results record, stands for the whole folder.
        "checksum": _checksum(built.network, folder),
    }
    (folder / INDEX).write_text(json.dumps(index, indent=2), encoding="utf-8")


def _checksum(network: Network, folder: Path) -> int:
    checksum = 0
    for content in (*(getattr(network.links, name) for name in _ARRAYS), (folder / _PEOPLE).read_bytes()):
        checksum = zlib.crc32(content, checksum)
    return checksum


def open_network(folder: Path, name: str | None = None) -> Built:
    """`name` is what messages call its people."""
    if not (folder / INDEX).is_file():
        raise InputError(f"{folder} is a folder, but not one from `outpace network build`: it has no {INDEX}.")
    try:
        index = json.loads((folder / INDEX).read_bytes())
        if index["format"] != FORMAT:
            raise ValueError("another program's")
        if index["format_version"] > FORMAT_VERSION:
            raise InputError(f"{folder} was built by a newer Outpace ({index['package_version']}). Upgrade to open it.")
        network = network_from(*(np.load(folder / f"{array}.npy", mmap_mode="r") for array in _ARRAYS))
        with (folder / _PEOPLE).open("rb") as file:
            roster = roster_from_frame(
                pl.read_parquet(file),
                name or str(folder),
                index["id_column"],
                index.get("vaccinated_column"),
                frozenset(index.get("several", ())),
            )
        if not roster.size == network.size == index["people"] or network.pairs != index["pairs"]:
            raise ValueError("its files do not belong together")
        if _checksum(network, folder) != index["checksum"]:
            raise ValueError("not as it was written")
        return Built(roster, network, index["contact_seconds"], index["days"])
    except InputError:
        raise
    except (OSError, EOFError, KeyError, TypeError, ValueError, pl.exceptions.PolarsError):
        raise InputError(f"{folder} is damaged or incomplete, or was edited. Build it again.") from None
