"""A table as the readers see it: trimmed text under plain names, with a record of what is done to it."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import PurePath

import polars as pl

from outpace.errors import InputError, Unclear, count_of, suggest
from outpace.files.tables.account import LINES_SHOWN, Account, Notes, Reading, Skipped, quoted
from outpace.files.tables.grid import TableOptions
from outpace.files.tables.roles import Role, words_in

SEVERAL = " | "  # between the values of a person who has more than one


@dataclass(frozen=True)
class Table:
    """Trimmed text cells under normalized names; blank cells are null."""

    source: str
    frame: pl.DataFrame
    lines: pl.Series
    has_header: bool
    separator: str | None  # None for workbooks and frames, whose numbers have no local spelling
    options: TableOptions
    notes: list[str]
    headers: dict[str, str] = field(default_factory=dict)  # as the file spells them, by column
    reading: Reading = field(default_factory=Reading)
    title: tuple[str, ...] = ()  # the lines above it
    banners: frozenset[int] = frozenset()  # the lines with a cell merged across columns, or with a header below
    merged: frozenset[str] = frozenset()  # the columns in which a cell is merged across rows
    several: frozenset[str] = frozenset()  # the columns in which a cell can list several values
    doubled: frozenset[str] = frozenset()  # names that two columns have, which matters only if one is used
    problems: Mapping[str, str] = field(default_factory=dict)  # why a column cannot be had, for when it is asked for
    preamble: Mapping[str, object] = field(default_factory=dict)  # EpiHiper describes a table in a line of JSON

    def find(self, names: Iterable[str]) -> str | None:
        """The first of these names that is a column."""
        spelled = {column_name(self.header(name)): name for name in reversed(self.frame.columns)}
        columns = spelled | {name: name for name in self.frame.columns}
        return next((columns[name] for name in map(column_name, names) if name in columns), None)

    def require(self, name: str) -> str:
        if found := self.find([name]):
            return self._only_one(found)
        if problem := self.problems.get(column_name(name)):
            raise Unclear(problem)
        hint = suggest(name, self.frame.columns, what="columns")
        raise InputError(f"{self.source}: there is no column '{name}'. {hint}")

    def header(self, name: str) -> str:
        return self.headers.get(name, name)

    def values_of(self, name: str) -> pl.Series:
        """Each once."""
        column = self.frame[name]
        return (column.str.split(SEVERAL).explode() if name in self.several else column).drop_nulls().unique()

    def words_of(self, name: str) -> set[str]:
        return set(words_in(self.header(name)).split())

    def error(self, row: int, problem: str, kind: type[InputError] = InputError) -> InputError:
        return kind(f"{self.source}, line {self.lines[row]}: {problem}")

    def only(self, rows: pl.Series) -> "Table":
        return replace(self, frame=self.frame.filter(rows), lines=self.lines.filter(rows))

    def with_column(self, name: str, column: pl.Series) -> "Table":
        return replace(self, frame=self.frame.with_columns(column.alias(name)))

    def note(self, rows: pl.Series, what: str) -> None:
        """Report how many rows are marked, and where the first one is."""
        if marked := int(rows.sum()):
            first = self.lines.filter(rows)[0]
            self.notes.append(f"{self.source}: {count_of(marked, 'row')} {what} (first on line {first}).")

    def skip(self, rows: pl.Series, what: str, *, warn: bool = True) -> None:
        """Record that these rows are not used."""
        if rows.any():
            lines = self.lines.filter(rows)
            self.reading.skipped.append(Skipped(len(lines), what, lines.head(LINES_SHOWN).to_list()))
            if warn:
                self.note(rows, what)

    def without(self, rows: pl.Series, what: str, *, warn: bool = True) -> "Table":
        self.skip(rows, what, warn=warn)
        return self.only(~rows) if rows.any() else self

    def take(self, name: str, role: str) -> str:
        """Record what a column became, as in "gives the dates"."""
        self.reading.roles[self._only_one(name)] = role
        return name

    def _only_one(self, name: str) -> str:
        if twice := next((each for each in self.doubled if column_name(self.header(name)) == each), None):
            raise InputError(f"{self.source}: two columns are called '{twice}'. Rename one.")
        return name

    def pass_over(self, name: str, role: Role) -> None:
        self.reading.passed_over.setdefault(name, f"If {role.what} should come from there, say so with `{role.key}`.")

    def report(self, notes: Notes, holds: str, totals: Iterable[tuple[str, str]], others: str = "Not used") -> None:
        """Hand over the warnings and the account, once the table is read."""
        doubts: dict[str, list[str]] = {}
        for name, doubt in self.reading.passed_over.items():
            if name not in self.reading.roles | self.reading.uses:
                doubts.setdefault(doubt, []).append(self.header(name))
        mentions = [
            f"{quoted(names)} {'was' if len(names) == 1 else 'were'} not used. {doubt}"
            for doubt, names in doubts.items()
        ]
        notes += dict.fromkeys([*self.notes, *(f"{self.source}: {mention}" for mention in mentions)])
        statements = self.reading.statements(self.headers, others)
        statements += [*totals, *[("Passed over", " ".join(mentions))] * bool(mentions)]
        if (account := Account(PurePath(self.source).name, holds, statements)) not in notes.accounts:
            notes.accounts.append(account)


def column_name(text: str) -> str:
    """Headers match whatever their case, padding and word breaks."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", text).strip().casefold())
