"""Where caches live, and how files are written so that none is ever left half done."""

import functools
import hashlib
import os
import re
import stat
import tempfile
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import platformdirs

KERNELS, REGIONS = "kernels", "regions"  # the folders of the cache
# Those from which kernels can take code or constants.
COMPILED_PACKAGES = ("compiled", "disease", "engine", "measures", "observed", "population", "scenario", "theory")
# Edits to these compile nothing anew.
_ONLY_SHOWING = ("report.py", "caveats.py", "charts.py", "tables.py", "views.py", "wording.py")


def cache_folder(*parts: str) -> Path:
    """A writable folder for things that can be rebuilt; in the temporary folder if the usual place is read-only."""
    usual = os.environ.get("OUTPACE_CACHE_DIR") or platformdirs.user_cache_dir("outpace", appauthor=False)
    try:
        return require_writable(Path(usual, *parts))
    except OSError:
        return require_writable(Path(_private_temporary_folder(), *parts))


def require_writable(folder: Path) -> Path:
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


def kernel_hash() -> str:
    """Of all the source that kernels can take code or constants from.

    Numba checks only a kernel's own file, and would miss an edit to a helper in another.
    """
    return source_hash(*(f"{package}/**/*.py" for package in COMPILED_PACKAGES))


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
    with _beside(path) as temporary:
        yield temporary
        if durable:
            _sync(temporary)
        _replace(path, temporary)


def write_together(writers: Mapping[Path, Callable[[Path], object]], marker: Path | None = None) -> None:
    """Replace all of these files in their order, or none. The `marker` is absent while some are new and others old."""
    with ExitStack() as stack:
        written = {}
        for path, write in writers.items():
            written[path] = stack.enter_context(_beside(path))
            write(written[path])
            _sync(written[path])
        with ExitStack() as undo:
            if marker and marker.is_file():
                marker.replace(old := stack.enter_context(_beside(marker)))
                undo.callback(old.replace, marker)
            for path, new in written.items():
                old = stack.enter_context(_beside(path))
                undo.callback(_restore, path, old, existed=path.exists())
                _replace(path, new, old)
            undo.pop_all()


@contextmanager
def _beside(path: Path) -> Iterator[Path]:
    """An error names the file that the user knows."""
    temporary = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")
    try:
        yield temporary
    except OSError as error:
        if error.filename == str(temporary):
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise
    finally:
        with suppress(OSError):
            temporary.unlink()


def _sync(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def _replace(path: Path, new: Path, old: Path | None = None) -> None:
    """What was there goes on under the name `old`."""
    try:
        if old and path.is_file():
            try:
                old.hardlink_to(path)
            except OSError:  # not every file system has links
                path.replace(old)
        new.replace(path)
    except OSError as error:
        advice = ". If it is open in a program such as Excel, close it and try again" * (not path.is_dir())
        raise OSError(error.errno, f"cannot be replaced ({error.strerror or error}){advice}", str(path)) from None


def _restore(path: Path, old: Path, *, existed: bool) -> None:
    with suppress(OSError):  # one that could not be replaced is still as it was
        if old.exists():
            old.replace(path)
        elif not existed:
            path.unlink()


def is_staged(path: Path) -> bool:
    """Whether it is what a crash within `staged` leaves."""
    return bool(re.fullmatch(r"\..+\.[0-9a-f]{8}\.partial", path.name)) and path.is_file()


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
