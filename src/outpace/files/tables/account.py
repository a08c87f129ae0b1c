"""The account of a file: where its table is, which column became what, and which rows were left out."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from outpace.errors import count_of, listed

LINES_SHOWN = 5
_COLUMNS_SHOWN = 12


@dataclass(frozen=True)
class Account:
    """`check`, the report and the planner all show this. Results folders store it."""

    file: str
    holds: str
    statements: list[tuple[str, str]]  # each with its topic

    @property
    def heading(self) -> str:
        return f"How {self.file} was read, for {self.holds}"


class Notes(list[str]):
    """The warnings about a study's input, and beside them the account of each file that was read."""

    def __init__(self) -> None:
        super().__init__()
        self.accounts: list[Account] = []


class Skipped(NamedTuple):
    rows: int
    why: str  # follows "3 rows"
    lines: list[int]  # the first few


@dataclass
class Reading:
    """What is learned about a table while it is read. All the tables that are cut from it share this."""

    place: str = ""
    rows: int = 0  # below the header
    roles: dict[str, str] = field(default_factory=dict)  # what each column became
    uses: dict[str, str] = field(default_factory=dict)  # of columns that are still free for a role
    passed_over: dict[str, str] = field(default_factory=dict)  # a sentence for each column that looks as if it had one
    skipped: list[Skipped] = field(default_factory=list)

    def statements(self, headers: Mapping[str, str], others: str) -> list[tuple[str, str]]:
        """`headers` has every column as the file spells it. `others` introduces those without a role."""
        used = self.roles | self.uses
        columns = [f"{_called(headers.get(name, name))} {role}." for name, role in used.items()]
        if rest := [header for name, header in headers.items() if name not in used]:
            columns.append(f"{others}: {listed(rest, _COLUMNS_SHOWN).rstrip('.')}.")
        kept = self.rows - sum(each.rows for each in self.skipped)
        rows = [f"{kept:,} of {self.rows:,} used." if self.skipped else f"All {kept:,} used."]
        rows += [f"{count_of(each.rows, 'row')} {each.why} ({_lines_text(each)})." for each in self.skipped]
        found = [("Table", self.place), ("Columns", " ".join(columns)), ("Rows", " ".join(rows))]
        return [(topic, text) for topic, text in found if text]


def _called(header: str) -> str:
    return header.replace("column_", "Column ") if re.fullmatch(r"column_\d+", header) else f"'{header}'"


def _lines_text(skipped: Skipped) -> str:
    lines = [*map(str, skipped.lines), *["others"] * (skipped.rows > len(skipped.lines))]
    return f"line{'s' * (skipped.rows > 1)} {listed(lines, len(lines))}"


def quoted(values: Iterable[str], most: int = 6) -> str:
    return listed([f"'{value[:60]}'" for value in values], most)
