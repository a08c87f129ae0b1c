"""The regions, age groups or the like into which a series is divided, and the totals among them."""

import polars as pl

from outpace.files.series.roles import holds_counts, is_label
from outpace.files.tables.roles import has_words
from outpace.files.tables.table import Table

_BLANK = "(blank)"
_WHOLE = (
    r"(?i)^(alle?$|all (?-i:\p{Ll})|all (counties|regions|areas|ages|groups|schools|sites|districts|states|cases"
    r"|sexes)|total|totals|totale?|totaal|grand total|overall|national|(state|nation)wide|everyone|both"
    r"|(ins)?gesamt|i alt)\b|^0+\+$"
)
PLACES = r"regions?|states?|county|countr\w+|district|city|site|lab\w*|location|area|province|nhs\w*|school"


class Parts:
    """The columns of regions, age groups or the like that tell apart the rows of one date."""

    def __init__(
        self, table: Table, rows: pl.DataFrame, lineage: str | None = None, *, are_samples: bool = False
    ) -> None:
        """`rows` has the columns row (in the table), day, count, total and usable.

        The rows `are_samples` if the user says that none is a lineage among the same sequences as another.
        """
        self.table, self.lineage, self.are_samples, cells = table, lineage, are_samples, table.frame[rows["row"]]
        found = [
            name
            for name in cells.columns
            if (name not in table.reading.roles or name == lineage)
            and cells[name].n_unique() <= rows.height / 2
            and (
                not holds_counts(cells[name])
                or is_label(table.header(name), cells[name])
                or has_words(table.header(name), PLACES)
            )
            and distinct_rows(rows["day"], cells[name]) > rows["day"].n_unique()
        ]
        self.columns: list[str] = []
        # A region's name and its code are one part. Words come before codes.
        for name in sorted(found, key=lambda name: (name != lineage, not cells[name].str.contains(r"\p{L}").any())):
            if not any(
                distinct_rows(cells[name], cells[other]) == cells[name].n_unique() == cells[other].n_unique()
                for other in self.columns
            ):
                self.columns.append(name)

    def labels(self, rows: pl.DataFrame, name: str) -> pl.Series:
        return self.table.frame[name][rows["row"]].fill_null(_BLANK)

    def keys(self, rows: pl.DataFrame, *, without: str | None = None) -> list[pl.Series]:
        others = (self.labels(rows, name) for name in self.columns if name != without)
        return [rows["day"], *(labels.alias(f"part {number}") for number, labels in enumerate(others))]

    def varying(self, rows: pl.DataFrame) -> list[str]:
        return [
            name
            for name in self.columns
            if distinct_rows(rows["day"], self.labels(rows, name)) > rows["day"].n_unique()
        ]

    def whole_of(self, rows: pl.DataFrame, name: str, tolerance: float = 0.005) -> str | None:
        """The value that stands for all the others: by its sum, or else by its name."""
        rows = rows.drop_nulls("count")
        parts = rows.select("count", part=self.labels(rows, name))
        named = parts["part"].filter(parts["part"].str.contains(_WHOLE)).unique(maintain_order=True)
        for keys in (self.keys(rows, without=name), [rows["day"]]):
            cell = pl.DataFrame(keys).select(pl.struct(pl.all()).rank("dense")).to_series()
            known = parts.with_columns(cell=cell).group_by("cell", "part").agg(pl.sum("count"))
            known = known.filter(pl.len().over("cell") == pl.len().over("cell").max())  # only where no part is unknown
            known = known.with_columns(rest=pl.col("count").sum().over("cell") - pl.col("count"))
            gaps = known.group_by("part").agg(
                gap=(pl.col("count") - pl.col("rest")).abs().sum() / pl.col("count").abs().sum()
            )
            # With two parts, each would be the total of the other.
            by_sum = gaps.filter(pl.col("gap") < (tolerance if gaps.height > 2 else 0))["part"]
            if len(by_sum) == 1 and _is_above_the_rest(rows, parts["part"] == by_sum[0]):
                return str(by_sum[0])
        return (
            next((str(each) for each in named if _is_above_the_rest(rows, parts["part"] == each)), None)
            if len(named) == 1
            else None
        )


def _is_above_the_rest(rows: pl.DataFrame, own: pl.Series) -> bool:
    """On nearly all dates. Among small counts, one can be the sum of the others by chance."""
    by_day = rows.with_columns(own=own).group_by("day")
    highest = by_day.agg(holds=pl.col("count").filter("own").max() >= pl.max("count"))["holds"].fill_null(False)
    return highest.sum() >= 0.9 * len(highest)


def distinct_rows(*columns: pl.Series) -> int:
    return pl.DataFrame([column.alias(str(number)) for number, column in enumerate(columns)]).n_unique()
