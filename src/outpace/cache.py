"""What the cache holds, and removing what is no longer needed. Anything else in its folder is left alone."""

import re
import shutil
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from outpace.storage import KERNELS, REGIONS, cache_folder, kernel_hash

_NAMES = {KERNELS: re.compile("[0-9a-f]{16}"), REGIONS: re.compile("[0-9a-f]{24}")}
_SECONDS_A_DAY = 86_400


@dataclass(frozen=True)
class Entry:
    """The kernels of one version of Outpace, or one region."""

    kind: str
    folder: Path
    size: int  # in bytes
    kernels: int
    days_unused: float

    @property
    def is_this_version(self) -> bool:
        return self.kind == KERNELS and self.folder.name == kernel_hash()

    def is_stale(self, days: float) -> bool:
        return not self.is_this_version if self.kind == KERNELS else self.days_unused >= days

    def remove(self) -> bool:
        """Says whether it is gone. On Windows, a region that is in use stays."""
        shutil.rmtree(self.folder, ignore_errors=True)
        return not self.folder.exists()


def entries() -> Iterator[Entry]:
    for kind, name in _NAMES.items():
        for folder in sorted(cache_folder(kind).iterdir()):
            if name.fullmatch(folder.name) and folder.is_dir() and not folder.is_symlink():
                files = [path for path in folder.rglob("*") if path.is_file()]
                size, kernels = sum(path.stat().st_size for path in files), sum(path.suffix == ".nbc" for path in files)
                yield Entry(kind, folder, size, kernels, max(0, time.time() - folder.stat().st_mtime) / _SECONDS_A_DAY)
