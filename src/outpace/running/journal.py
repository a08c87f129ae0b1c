"""Finished blocks on disk, so that work which was stopped can go on."""

import hashlib
import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import polars as pl

from outpace.results.kinds import Frames
from outpace.running.blocks import Finished, Task
from outpace.storage import staged

_NAME = re.compile(r"(\w+)\.(\d+)-(\d+)\.block")


class Journal:
    """A block's file is named by a hash of all that its runs depend on, so that no other work can mistake it."""

    def __init__(self, folder: Path, salt: str) -> None:
        """`salt` stands for what all tasks depend on: the engine, the input files and what is reported."""
        self.folder, self._salt = folder, salt
        self._stored: dict[str, list[range]] = defaultdict(list)
        for match in filter(None, (_NAME.fullmatch(path.name) for path in folder.iterdir())):
            self._stored[match[1]].append(range(int(match[2]), int(match[3])))

    def recall(self, order: Task) -> Iterator[tuple[Task, Finished | None]]:
        """The parts of an order, each with its frames if it is done."""
        reached = order.runs.start
        for runs in sorted(self._stored.get(self._key(order), ()), key=lambda runs: runs.start):
            part = replace(order, runs=runs)
            if reached <= runs.start and runs.stop <= order.runs.stop and (finished := self._read(part)):
                if reached < runs.start:
                    yield replace(order, runs=range(reached, runs.start)), None
                yield part, finished
                reached = runs.stop
        if reached < order.runs.stop:
            yield replace(order, runs=range(reached, order.runs.stop)), None

    def record(self, task: Task, finished: Finished) -> None:
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            for place, (case, frames) in enumerate(finished):
                for name, frame in frames.items():
                    archive.writestr(f"{place}/{case}/{name}", frame.write_ipc(None, compression="lz4").getvalue())
        # The archive's checksums catch what a power cut leaves, so there is no need to wait for the disk.
        with staged(self._path(task), durable=False) as path:
            path.write_bytes(content.getbuffer())

    def _read(self, task: Task) -> Finished | None:
        parts: dict[tuple[str, str], Frames] = defaultdict(dict)
        try:
            with zipfile.ZipFile(self._path(task)) as archive:
                for entry in archive.namelist():
                    place, case, name = entry.split("/")
                    parts[place, case][name] = pl.read_ipc(archive.read(entry))
        except (OSError, EOFError, ValueError, NotImplementedError, zipfile.BadZipFile, pl.exceptions.PolarsError):
            return None
        return [(int(case), frames) for (_, case), frames in parts.items()]

    def _path(self, task: Task) -> Path:
        return self.folder / f"{self._key(task)}.{task.runs.start}-{task.runs.stop}.block"

    def _key(self, task: Task) -> str:
        causes = [member.causes for member in task.epidemic.cases.values()]
        curves = [case in task.with_curves for case in task.epidemic.cases]
        return hashlib.sha256(
            repr((self._salt, task.seed, task.keep, curves, causes, task.causes, task.quantiles_of)).encode()
        ).hexdigest()[:32]
