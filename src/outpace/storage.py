"""Where caches live, and how files are written so that none is ever left half done."""

import functools
import hashlib
import os
import re
import stat
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs

# Those from which kernels can take code or constants.
COMPILED_PACKAGES = ("compiled", "disease", "engine", "measures", "observed", "population", "scenario", "theory")
# Edits to these compile nothing anew.
_ONLY_SHOWING = ("report.py", "caveats.py", "charts.py", "tables.py", "views.py", "wording.py")


def cache_folder(*parts: str) -> Path:
    """A writable folder for things that can be rebuilt; in the temporary folder if the usual place is read-only."""
    usual = os.environ.get("OUTPACE_CACHE_DIR") or platformdirs.user_cache_dir("outpace", appauthor=False)
    try:
        return _writable(Path(usual, *parts))
    except OSError:
        return _writable(Path(_private_temporary_folder(), *parts))


def _writable(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()
    return folder


@functools.cache
def _private_temporary_folder() -> Path:
    """The same one every time if it is this user's alone, since compiled code is loaded from it."""
    if hasattr(os, "getuid"):
        folder = Path(tempfile.gettempdir(), f"outpace-{os.getuid()}")
        with suppress(OSError):
            folder.mkdir(mode=0o700, exist_ok=True)
            if (found := folder.lstat()).st_uid == os.getuid() and found.st_mode == stat.S_IFDIR | 0o700:
                return folder
    return Path(tempfile.mkdtemp(prefix="outpace-"))


def engine_hash() -> str:
    """Of all the source that a run's results can depend on."""
    return source_hash(
        *(f"{package}/**/*.py" for package in (*COMPILED_PACKAGES, "analyses", "files", "results", "running"))
    )


@functools.cache
def source_hash(*patterns: str) -> str:
    """Of the package's own files that match."""
    digest = hashlib.sha256()
    for pattern in patterns:
        for path in sorted(Path(__file__).parent.glob(pattern), key=Path.as_posix):
            if path.name not in _ONLY_SHOWING:
                digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


@contextmanager
def staged(path: Path, *, durable: bool = True) -> Iterator[Path]:
    """Yield a temporary path that takes the place of `path` once it has been written whole."""
    temporary = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")
    try:
        yield temporary
        if durable:
            with temporary.open("r+b") as file:
                os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def is_staged(path: Path) -> bool:
    """Whether it is what a crash within `staged` leaves."""
    return bool(re.fullmatch(r"\..+\.[0-9a-f]{8}\.partial", path.name)) and path.is_file()


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
