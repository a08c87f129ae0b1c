"""The bundled scenarios."""

import re
import tomllib
import zipfile
from pathlib import Path

from outpace.errors import InputError, listed, suggest
from outpace.files.tables.text import ZIP_FAULTS, archive_of, read_bytes

EXAMPLES = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}


def description_of(name: str) -> str:
    description: str = tomllib.loads(EXAMPLES[name].read_text(encoding="utf-8"))["description"]
    return description


def find_scenario(name: str) -> Path:
    """The file of that name if there is one, or else the example."""
    path = Path(name)
    if path.is_file():
        return _scenario_in(path) if path.suffix.lower() == ".zip" else path
    if archive_of(path):
        return path
    if name in EXAMPLES:
        return EXAMPLES[name]
    if path.is_dir():
        raise InputError(f"{name} is a folder; a scenario is a .toml or .json file.")
    nearby = [str(other) for other in path.parent.glob("*.toml")]
    hint = suggest(name, [*nearby, *EXAMPLES], what="scenarios at hand")
    raise InputError(f"There is no file or bundled example '{name}'. {hint}")


def is_example(name: str) -> bool:
    """Whether it is one, or an unchanged copy of one."""
    path = find_scenario(name)
    return any(read_bytes(path) == each.read_bytes() for each in EXAMPLES.values())


def _scenario_in(archive: Path) -> Path:
    """As the planner gives it out: one scenario, and the tables that it reads."""
    try:
        with zipfile.ZipFile(archive) as opened:
            names = [name for name in opened.namelist() if not re.search(r"(^|/)(\.|__MACOSX)", name)]
    except (OSError, *ZIP_FAULTS):
        raise InputError(f"{archive}: it cannot be read as a zip file.") from None
    found = [name for name in names if name.lower().endswith(".toml")] or [
        name for name in names if name.lower().endswith(".json")
    ]
    if not found:
        raise InputError(f"{archive}: there is no scenario, a .toml or .json file, in it.")
    if len(found) > 1:
        raise InputError(f"{archive}: it holds {listed(found)}. Name one, as in {archive / found[0]}.")
    return archive / found[0].lstrip("/")


def copy_example(name: str, target: Path) -> list[Path]:
    """Copy an example, and beside it the tables that it reads. Nothing is overwritten."""
    if name not in EXAMPLES:
        raise InputError(f"There is no example '{name}'. {suggest(name, EXAMPLES, what='examples')}")
    copies = {target: EXAMPLES[name].read_bytes()}
    for table in sorted(EXAMPLES[name].parent.glob("*.csv")):
        if table.name.encode() in copies[target]:
            copies[target.with_name(table.name)] = table.read_bytes()
    for path, content in copies.items():
        if path.exists() and (path == target or path.read_bytes() != content):
            raise InputError(f"{path} already exists. Move it, or choose another place with --out.")
    target.parent.mkdir(parents=True, exist_ok=True)
    for path, content in copies.items():
        path.write_bytes(content)
    return list(copies)
