"""A results folder while a command works in it."""

import itertools
import shutil
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import filelock

from outpace.errors import InputError
from outpace.results.folder import MANIFEST, UNFINISHED, manifest_in, open_outcome
from outpace.results.manifest import Manifest
from outpace.results.outcome import Outcome
from outpace.running.journal import Journal
from outpace.storage import is_staged, staged

_LOCK = ".outpace-lock"
_CLUTTER = (".DS_Store", "Thumbs.db", "desktop.ini", _LOCK, UNFINISHED)


class Taken(InputError):
    """Another folder would do."""


@dataclass(frozen=True)
class Workspace:
    folder: Path
    manifest: Manifest

    def start(self) -> Journal:
        blocks = self.folder / UNFINISHED
        if not (pending := manifest_in(blocks)) or not pending.same_study(self.manifest):
            shutil.rmtree(blocks, ignore_errors=True)
        blocks.mkdir(exist_ok=True)
        with staged(blocks / MANIFEST) as path:
            path.write_text(self.manifest.model_dump_json(), encoding="utf-8")
        return Journal(blocks, self.manifest.salt)

    def earlier(self) -> Outcome | None:
        """The results that are there, if they are whole and the first runs of this study. Quantiles take no more."""
        there, runs = manifest_in(self.folder), self.manifest.runs
        if there and there.same_study(self.manifest) and (runs if there.only_quantiles else 0) <= there.runs <= runs:
            with suppress(InputError):
                outcome = open_outcome(self.folder)
                for table in outcome.stored.values():
                    deque(table.batches(), maxlen=0)  # damage shows only on reading
                return outcome
        return None

    def finish(self) -> None:
        shutil.rmtree(self.folder / UNFINISHED, ignore_errors=True)


@contextmanager
def claimed(folder: Path, manifest: Manifest, *, overwrite: bool, how: str) -> Iterator[Workspace]:
    """Refuse a folder that cannot or should not be written, before any time is spent."""

    def check() -> None:
        if folder.exists() and not folder.is_dir():
            raise Taken(f"{folder} is a file, not a folder.")
        if folder.exists() and not overwrite and (reason := _obstacle(folder, manifest)):
            raise Taken(f"{folder} {reason}. Choose another folder, or pass {how} to write there anyway.")

    with ExitStack() as stack:
        try:
            check()  # first without the lock, which is a file too
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(locked(folder))
            check()
            for leftover in filter(is_staged, folder.iterdir()):
                leftover.unlink()
        except OSError as error:
            raise InputError(f"{folder}: cannot be written ({error.strerror}).") from None
        yield Workspace(folder, manifest)


@contextmanager
def claimed_anew(wanted: Path, manifest: Manifest) -> Iterator[Workspace]:
    """The first of NAME, NAME-2, NAME-3 and so on in which nothing would be lost."""
    numbered = (wanted.with_name(f"{wanted.name}-{number}") for number in itertools.count(2))
    with ExitStack() as stack:
        for folder in itertools.chain([wanted], numbered):
            with suppress(Taken):
                workspace = stack.enter_context(claimed(folder, manifest, overwrite=False, how=""))
                break
        yield workspace


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The system frees the lock when its process ends, however it does."""
    try:
        lock = filelock.FileLock(folder / _LOCK).acquire(blocking=False)
    except filelock.Timeout:
        raise Taken(f"{folder} is in use by another Outpace command. Wait for it, or choose another folder.") from None
    with lock:
        yield


def _obstacle(folder: Path, manifest: Manifest) -> str | None:
    """Why writing this study here could lose something, if it could."""
    finished, pending = manifest_in(folder), manifest_in(folder / UNFINISHED)
    for there, what in ((finished, "the results"), (pending, "unfinished runs")):
        if there and not there.same_study(manifest):
            return f"holds {what} of a different study: {there.difference(manifest)}"
        if there and there.runs > manifest.runs:
            return f"holds {what} of this study with more runs, {there.runs:,}"
    foreign = any(entry.name not in _CLUTTER and not is_staged(entry) for entry in folder.iterdir())
    return "holds other files" if foreign and not (finished or pending) else None
