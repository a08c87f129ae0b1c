"""From a file's bytes to UTF-8 with plain line ends."""

import codecs
import gzip
import io
import posixpath
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from outpace.errors import InputError, NoSuchFile

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
MAX_FILE_BYTES = 4_000_000_000
# Tables pack to between a third and a thirtieth. Only a small file may unpack to more than this many times its size.
_MOST_PACKING, _SMALL = 50, 16_000_000
_PIECE = 2**20
ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, NotImplementedError)


def read_bytes(path: Path, first: int | None = None, limit: int = MAX_FILE_BYTES) -> bytes:
    """The file's content or its first bytes, unpacked if it is gzipped. A zip file can stand for its folder."""
    too_large = InputError(f"{path}: it holds over {limit // 10**6:,} MB, which is the most that can be read.")
    try:
        with _opened(path) as (file, size, packed_size):
            if first is None and size > limit:
                raise too_large
            if file.peek(2)[:2] != b"\x1f\x8b":
                return file.read(first or size or None)
            unpacked, content = gzip.GzipFile(fileobj=file), io.BytesIO()
            while (first is None or content.tell() < first) and (piece := unpacked.read(first or _PIECE)):
                content.write(piece)
                if content.tell() > limit:
                    raise too_large
                require_plausible_packing(
                    path, content.tell(), min(file.tell(), packed_size) if size else content.tell()
                )
            return content.getvalue()
    except (FileNotFoundError, KeyError):
        raise NoSuchFile(f"{path}: there is no such file.") from None
    except (*ZIP_FAULTS, gzip.BadGzipFile):
        raise InputError(f"{path}: the packed file is damaged or cut short.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None


def check_packing(path: Path) -> None:
    """A quick look at the start of a file, for a command that would otherwise load its libraries first."""
    if path.is_file() and path.suffix.lower() == ".gz":
        read_bytes(path, first=_SMALL + _PIECE)


def require_plausible_packing(path: Path, unpacked: int, packed: int) -> None:
    if unpacked > max(_SMALL, _MOST_PACKING * packed):
        raise InputError(
            f"{path}: it unpacks to over {_MOST_PACKING} times its size, which is too much for a table. "
            "If it is one, unpack it yourself or save it as CSV."
        )


def archive_of(path: Path) -> Path | None:
    """The zip file that a path such as study.zip/roster.csv leads into."""
    return next((above for above in path.parents if above.suffix.lower() == ".zip" and above.is_file()), None)


@contextmanager
def _opened(path: Path) -> Iterator[tuple[io.BufferedReader | zipfile.ZipExtFile, int, int]]:
    """With its size, and what it takes on the disk."""
    if not (archive := archive_of(path)):
        with path.open("rb") as file:
            yield file, path.stat().st_size, path.stat().st_size
        return
    with zipfile.ZipFile(archive) as opened:
        entry = opened.getinfo(posixpath.normpath(path.relative_to(archive).as_posix()))
        require_plausible_packing(path, entry.file_size, min(entry.compress_size, archive.stat().st_size))
        with opened.open(entry) as member:
            assert isinstance(member, zipfile.ZipExtFile)
            yield member, entry.file_size, entry.compress_size


def to_utf8(data: bytes, source: str, notes: list[str], encoding: str | None = None, advice: str = "") -> bytes:
    encoding = encoding or _marked_encoding(data)
    if encoding:
        data = _recode(data, encoding, source)
    elif not data.isascii() and (line := _first_line_not_utf8(data)):
        if _mostly_utf8(data):
            raise InputError(f"{source}, line {line}: a damaged character, in a file that is otherwise UTF-8.")
        data = _recode(data, "windows-1252", source)
        notes.append(f"{source} is not UTF-8 (see line {line}) and was read as Windows-1252.{advice}")
    while data.startswith(codecs.BOM_UTF8):
        data = data[len(codecs.BOM_UTF8) :]
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.rstrip(b"\x00\x1a")
    if b"\x00" in data:
        raise InputError(f"{source}: this is not a text file.")
    return data


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows in its zero bytes, which fall on every other place.
    head = data[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4 and min(even, odd) <= len(head) // 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _first_line_not_utf8(data: bytes) -> int | None:
    try:
        data.decode()
    except UnicodeDecodeError as error:
        return data.count(b"\n", 0, error.start) + 1
    return None


def _mostly_utf8(data: bytes) -> bool:
    text = data.decode(errors="replace")
    accented, damaged = len(text) - len(text.encode("ascii", "ignore")), text.count("\ufffd")
    return accented - damaged > damaged


def _recode(data: bytes, encoding: str, source: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except LookupError:
        raise InputError(f"{source}: '{encoding}' is not the name of an encoding.") from None
    except UnicodeError:
        raise InputError(
            f"{source}: cannot be read as {encoding} text. Save it as UTF-8, or name its `encoding`."
        ) from None
