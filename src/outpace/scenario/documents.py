"""Reading scenario files, the files that they extend, and values given on the command line."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from outpace.errors import InputError
from outpace.files.tables.text import archive_of, read_bytes, to_utf8
from outpace.scenario.overlay import Origin, Tree
from outpace.scenario.units import MAX_KEY_PARTS, shown

Document = tuple[Tree, Origin]

_MAX_EXTENDS = 50
MAX_SCENARIO_BYTES = 20_000_000
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_KEY = rf"(?:^|[\[{{,])[ \t]*+(?:{_KEY_PART}[ \t]*+\.[ \t]*+)"
_LONG_KEY = re.compile(rf"{_KEY}{{{MAX_KEY_PARTS}}}", re.MULTILINE)
_DOTTED_KEY = re.compile(rf"{_KEY}{{3,}}", re.MULTILINE)
_MOST_TABLES = 300_000
_TOO_DEEP = "its tables and lists lie too deep inside each other."


def read_document(path: Path, notes: list[str]) -> Document:
    text = to_utf8(read_bytes(path, limit=MAX_SCENARIO_BYTES), str(path), notes).decode()
    is_json = path.suffix.lower() == ".json" or text.lstrip().startswith("{")
    try:
        tree = json.loads(text, object_pairs_hook=_without_repeats) if is_json else parse_toml(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except RecursionError:
        raise InputError(f"{path}: {_TOO_DEEP}") from None
    except ValueError as error:
        raise InputError(
            f"{path}: not valid {'JSON' if is_json else 'TOML'}: {error}.{_offending_line(text, str(error))}"
        ) from None
    if not isinstance(tree, dict):
        raise InputError(f"{path}: a scenario is a JSON object in {{braces}}.")
    require_shallow(tree, str(path))
    return tree, Origin(str(path), path.parent)


def parse_toml(text: str) -> Tree:
    """The parser's memory grows with the square of a key's parts, so they are counted first."""
    keys = re.sub(r"(?m)^[ \t]*+#.*", "", text)
    if found := _LONG_KEY.search(keys):
        line = keys.count("\n", 0, found.end()) + 1
        raise InputError(f"the key on line {line} has over {MAX_KEY_PARTS} parts, and no key has that many.")
    if text.count(".") > _MOST_TABLES and sum(key.count(".") for key in _DOTTED_KEY.findall(text)) > _MOST_TABLES:
        raise InputError(f"its keys make over {_MOST_TABLES:,} tables. Use `vary` for long lists of policies.")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(_TOO_DEEP) from None


def require_shallow(value: object, source: str) -> None:
    level = [value]
    for _ in range(2 * MAX_KEY_PARTS):
        level = [
            inner
            for each in level
            if isinstance(each, dict | list)
            for inner in (each.values() if isinstance(each, dict) else each)
        ]
    if level:
        raise InputError(f"{source}: {_TOO_DEEP}")


def with_ancestors(document: Document, notes: list[str]) -> list[Document]:
    """The document after those that it extends, the most distant first."""
    chain = [document]
    while (parent := chain[0][0].get("extends")) is not None:
        origin = chain[0][1]
        if not isinstance(parent, str):
            raise InputError(f"{origin.source}: extends: must be the path of a file, not {shown(parent)}.")
        path = origin.folder / parent.replace("\\", "/")
        if not (path.is_file() or archive_of(path)):
            raise InputError(f"{origin.source}: extends: there is no file {path}.")
        if any(Path(seen.source).resolve() == path.resolve() for _, seen in chain):
            raise InputError(f"{origin.source}: extends: goes in a circle, back to {path}.")
        if len(chain) > _MAX_EXTENDS:
            raise InputError(f"{origin.source}: extends: at most {_MAX_EXTENDS} files can be chained.")
        chain.insert(0, read_document(path, notes))
    return chain


def parse_assignment(text: str) -> tuple[str, Any]:
    """KEY=VALUE, the value as in TOML. Plain text needs no quotes."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not value:
        raise InputError(f"--set {text}: write KEY=VALUE, such as isolation.days=5.")
    try:
        parsed = parse_toml(f"value = {value}")["value"]
    except InputError as error:
        raise InputError(f"--set {key[:100]}: {error}") from None
    except tomllib.TOMLDecodeError as error:
        if value.startswith(("[", "{")):
            raise InputError(f"--set {text}: not a valid list or table ({error}). Text needs quotes.") from None
        return key, value
    require_shallow(parsed, f"--set {key[:100]}")
    return key, parsed


def _without_repeats(pairs: list[tuple[str, Any]]) -> Tree:
    tree: Tree = {}
    for name, value in pairs:
        if name in tree:
            raise ValueError(f"the key {shown(name)} appears twice")
        tree[name] = value
    return tree


def _offending_line(text: str, message: str) -> str:
    lines = text.split("\n")
    found = re.search(r"line (\d+)", message)
    if not found or int(found[1]) > len(lines):
        return ""
    line = lines[int(found[1]) - 1].strip()[:200]
    curly = '\nUse straight quotes (").' if re.search("[\u201c\u201d\u2018\u2019]", line) else ""
    return f"\n    {line}{curly}"
