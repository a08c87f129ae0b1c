"""The sites of a scenario, and the rows of their table that cannot be used."""

import copy
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from outpace.errors import InputError, count_of, listed
from outpace.files.tables.account import Notes
from outpace.files.tables.table import Table
from outpace.scenario.site_keys import SitesFile

_NAMED = 5


class Site(NamedTuple):
    name: str
    line: int
    values: Mapping[str, Any]  # by key


class SkippedRow(NamedTuple):
    line: int
    name: str
    why: str

    def __str__(self) -> str:
        return f"line {self.line}" + f", {self.name}" * bool(self.name) + f" ({self.why})"


@dataclass(frozen=True)
class Sites:
    file: SitesFile
    table: Table
    sites: tuple[Site, ...]
    skipped: tuple[SkippedRow, ...]

    def without(self, refusals: Mapping[str, InputError]) -> "Sites":
        """Those that the scenario cannot be run for, by name."""
        more = [
            SkippedRow(site.line, site.name, self._reason(refusals[site.name]))
            for site in self.sites
            if site.name in refusals
        ]
        kept = tuple(site for site in self.sites if site.name not in refusals)
        return replace(self, sites=kept, skipped=tuple(sorted([*self.skipped, *more])))

    def requiring_one(self) -> "Sites":
        if not self.sites:
            raise InputError(f"{self.table.source}: no row can be used as a site, such as {self.skipped[0]}.")
        return self

    def notes(self) -> Notes:
        """With the account of the table."""
        notes, table = Notes(), replace(self.table, reading=copy.deepcopy(self.table.reading))
        lines = [row.line for row in self.skipped]
        table.skip(table.lines.is_in(lines), "skipped, for a value that is missing or cannot be used", warn=False)
        table.report(notes, "the sites", [("Sites", f"{len(self.sites):,}.")])
        if self.skipped:
            rest = " The report lists them all." * (len(self.skipped) > _NAMED)
            rows = listed(list(map(str, self.skipped)), _NAMED)
            notes.append(f"{table.source}: {count_of(len(self.skipped), 'row')} skipped: {rows}.{rest}")
        return notes

    def _reason(self, error: InputError) -> str:
        text = str(error).splitlines()[0].removeprefix(f"{self.table.source}: ")
        return re.sub(r" \(In policy .*\)$", "", text).rstrip(".")
