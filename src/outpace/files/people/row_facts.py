"""What each row of a roster has, for telling people from other rows."""

import polars as pl

from outpace.files.people.roles import ID, names_in
from outpace.files.tables.sheets import SHEET
from outpace.files.tables.table import Table
from outpace.files.tables.values import without_missing

PLURALS = "people|persons|staff|employees|students|pupils|children|residents|patients|workers|teachers|records|rows"
VACANT = r"\b(vacant|vacancy|unoccupied|available)\b|^\W*(empty|open|spare|free)( (bed|room|position|post))?\W*$"


class RowFacts:
    def __init__(self, table: Table, id_column: str | None, name_columns: list[str]) -> None:
        self.table, self.id_column, self.name_columns = table, id_column, name_columns
        self.frame = frame = table.frame.drop(SHEET) if len(table.options.sheets) > 1 else table.frame
        self.none = pl.repeat(False, frame.height, eager=True)
        self.cells = frame.select(pl.sum_horizontal(pl.all() != "-")).to_series()
        self.lone = (self.cells == 1) & (frame.width > 1)
        self.first = frame.select(pl.coalesce(pl.all())).to_series()
        self.ids = frame[id_column] if id_column else names_in(table, [])
        self.names = names_in(table, name_columns)
        self.has_name = ~without_missing(self.names).str.contains(rf"{VACANT}|^\P{{L}}*$").fill_null(True)

    @property
    def names_everyone(self) -> bool:
        """Whether a person must have an id or a name. Only some may have a badge, say."""
        return bool(self.name_columns or (self.id_column and ID.rank(self.table.header(self.id_column)) is not None))

    @property
    def other_columns(self) -> list[str]:
        return [name for name in self.frame.columns if name not in (self.id_column, *self.name_columns)]
