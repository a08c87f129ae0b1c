"""The rows of a roster that are not people: headings, subtotals, and the empty lines of a form."""

import polars as pl

from outpace.errors import Unclear
from outpace.files.people.roles import GROUP, GROUP_WORDS, names_in
from outpace.files.tables.reader import SHEET
from outpace.files.tables.table import Table
from outpace.files.tables.values import carried_down, group_labels, without_missing

SECTION = "section"  # the column that the headings become
_PLURALS = "people|persons|staff|employees|students|pupils|children|residents|patients|workers|teachers|records|rows"
_TOTAL = (
    r"(?i)^((sub|grand|sous)[- ]?)?total(s|e|es)?\b|\b(sub-?)?totals?\s*[:=]?\s*\d*$"
    r"|^(sum|count|average|mean|headcount|(zwischen)?summe|(ins)?gesamt|totaal|i alt)\s*([:=].*|of .*|\d+)?$"
    rf"|^\d+ ({_PLURALS})\b|^page \d+|^(number|no\.?) (of|in|on) |^n ?= ?\d|\bcount:?$"
)
_HEADING = rf"(?i)\b({GROUP_WORDS}|{_PLURALS}|kindergarten|nights|days)\b|[\d:]|^[-=*]{{2}}"
_NO_ID = ("tbd", "tba", "tbc", "new", "pending", "temp", "no id", "--", "\u2013", "\u2014")
_NO_NAME = r"^\W*(vacant|vacancy|empty|unoccupied|open|spare)( (bed|room|position|post))?\W*$|^\P{L}*$"
_IN_BLOCKS = "team|class|classroom|homeroom|grade|form|shift|department|dept|unit|ward|wing|floor|group|building|house"


def people_rows(table: Table, id_column: str | None, name_columns: list[str], headings: bool | None) -> Table:
    """Ids that stand for none are blank in the result."""
    if id_column and name_columns:
        ids = without_missing(table.frame[id_column])
        table = table.with_column(id_column, ids.set(ids.str.to_lowercase().is_in(_NO_ID).fill_null(False), None))
    table = table.without(_Rows(table, id_column, name_columns).totals(), "with a subtotal or a page number skipped")
    table = _with_sections(table, _Rows(table, id_column, name_columns), headings)
    table = table.without(_Rows(table, id_column, name_columns).unfilled(), "numbered but not filled in skipped")
    for name in table.frame.columns:
        if table.frame[name].has_nulls() and GROUP.matches(name) and table.words_of(name) & set(_IN_BLOCKS.split("|")):
            table = carried_down(table, name)
    rows = _Rows(table, id_column, name_columns)
    if rows.continuing().any():
        table.note(rows.continuing(), "without an id or a name counted with the person above")
        own = [*filter(None, [id_column]), *name_columns]
        above = pl.int_range(table.frame.height, eager=True).set(rows.continuing(), None).forward_fill()
        for name in own:
            table = table.with_column(name, table.frame[name][above])
        rows = _Rows(table, id_column, name_columns)
    lacking = "an id or a name" if id_column and name_columns else "an id" if id_column else "a name"
    return table.without(rows.nobody(), f"without {lacking} skipped")


class _Rows:
    """What each row has."""

    def __init__(self, table: Table, id_column: str | None, name_columns: list[str]) -> None:
        self.table, self.id_column, self.name_columns = table, id_column, name_columns
        self.frame = frame = table.frame.drop(SHEET) if table.frame.columns[1:][-1:] == [SHEET] else table.frame
        self.none = pl.repeat(False, frame.height, eager=True)
        self.cells = frame.select(pl.sum_horizontal(pl.all().is_not_null())).to_series()
        self.first = frame.select(pl.coalesce(pl.all())).to_series()
        self.ids = frame[id_column] if id_column else names_in(table, [])
        self.names = names_in(table, name_columns)
        self.has_name = ~without_missing(self.names).str.contains(_NO_NAME).fill_null(True)
        self.lone = (self.cells == 1) & (frame.width > 1)

    def totals(self) -> pl.Series:
        said = (self.ids.str.contains(_TOTAL) | self.names.str.contains(_TOTAL)).fill_null(False)
        if self.id_column or self.name_columns:
            said |= self.first.str.contains(_TOTAL) & self.ids.is_null() & ~self.has_name
        else:
            said |= self.first.str.contains(_TOTAL) & self.first.is_unique() | self.first.str.contains(
                r"(?i)^sub-?total"
            )
        # A group's name, with the number of its people in the place of a name.
        counted = self.names.str.contains(r"^\d+$").fill_null(False) & ~self.ids.str.contains(r"\d").fill_null(False)
        return said | counted

    def headings(self, told: bool | None) -> pl.Series:
        banners = self.table.lines.is_in(self.table.banners) & self.lone
        labeled = (self.cells <= 2) & self.first.str.contains(rf"(?i)^({GROUP_WORDS})\s*:") & (self.frame.width > 2)
        if self.lone.all() or not (self.lone.any() or labeled.any()):
            return self.none
        worded = self.first.str.contains(_HEADING) & self.first.str.contains(r"\p{L}")
        sure = banners | labeled
        as_name = self.lone & self.has_name
        if self.id_column:
            as_id = self.lone & self.ids.is_not_null()
            if 2 * self.ids.filter(~self.lone).str.contains(r"\d").sum() > self.ids.filter(~self.lone).count():
                shapes = self.ids.str.replace_all(r"\p{L}+", "a").str.replace_all(r"\d+", "9")
                is_odd = ~shapes.is_in(shapes.filter(~self.lone).implode()) & self.first.str.contains(r"\p{L}")
                in_words = self.first.str.contains(rf"(?i)^\D*$|\s|^({GROUP_WORDS})")
                sure |= (as_id & is_odd & in_words).fill_null(False)
            else:
                as_name |= as_id
        if self.id_column or self.name_columns:
            elsewhere = self.lone & self.ids.is_null() & self.names.is_null() & self.first.str.contains(r"\p{L}")
            sure |= elsewhere & (self.frame[:, 0].is_not_null() | bool(elsewhere[0]))
        if told is not None:
            return sure | as_name if told else sure
        if not (as_name & ~sure).any():
            return sure
        groups = [name for name in self.frame.columns if name not in (self.id_column, *self.name_columns)]
        values = pl.concat([self.first.clear(), *(self.frame[name].unique() for name in groups)])
        worded |= group_labels(self.first).is_in(group_labels(values).implode())
        return self._among_names(sure, as_name & ~sure, worded, merged=bool(banners.any()))

    def _among_names(self, sure: pl.Series, maybe: pl.Series, worded: pl.Series, *, merged: bool) -> pl.Series:
        """A name alone on its row is a person, unless the table is in sections from its top."""
        leads = (~self.lone).shift(-1, fill_value=False)
        has_digits = self.first.filter(~self.lone).str.contains(r"\d").any() and not self.id_column
        sure = sure | (maybe & worded & (not has_digits or bool((sure | maybe)[0])) & self._reads_as_heading(leads))
        maybe &= ~sure & leads
        if merged or not maybe.any() or not (sure | maybe)[0]:
            return sure
        others = self.frame.filter(~self.lone).drop(*filter(None, [self.id_column]), *self.name_columns)
        usually = sum(column.count() >= 0.9 * len(column) for column in others) + bool(
            self.id_column and self.name_columns
        )
        is_sparse = 3 * (sure | maybe).sum() > self.frame.height
        if not sure.any() and (maybe.sum() == 1 or is_sparse):
            return sure
        full_names = self.names.filter(~self.lone).str.contains(" ").all() and bool(self.name_columns)
        if full_names and (sure | maybe & ~self.first.str.contains(" ")).equals(sure | maybe):
            return sure | maybe
        if (
            full_names
            and not self.first.filter(sure).str.contains(" ").any()
            and not (maybe & ~self.first.str.contains(" ")).any()
        ):
            return sure if sure.any() else self._refuse(maybe)
        return sure | maybe if usually > 1 and not sure.any() else self._refuse(maybe)

    def _reads_as_heading(self, leads: pl.Series) -> pl.Series:
        # Ann Ward and Bo Hall are people.
        return ~self.first.str.contains(r"^\p{Lu}\p{Ll}+,? (Ward|Hall|House|Wing|Days?)$|^(Ward|Hall|House|Wing),") | (
            leads & bool(self.lone[0])
        )

    def _refuse(self, doubtful: pl.Series) -> pl.Series:
        row = doubtful.arg_true()[0]
        raise self.table.error(
            row,
            f"'{self.first[row]}' stands alone on its row, so it could be a heading or a person. "
            "Settle it with headings = true or headings = false.",
            Unclear,
        )

    def unfilled(self) -> pl.Series:
        """A form's rows that have their running number, and at most what the form itself put there."""
        counter = self.ids if self.id_column else self.frame[:, 0]
        if (
            self.frame.width < 2
            or (self.name_columns and self.has_name.all())
            or not (self.name_columns or self.lone.any())
        ):
            return self.none
        number = counter.str.extract(r"^\D{0,8}(\d{1,15})\.?$").cast(pl.Int64)
        runs_on = (number.diff() == 1).fill_null(False)
        bare = runs_on & self.lone
        if not self.name_columns:
            last = _at_the_end(bare)
            above = self.frame.filter(~last).drop(counter.name, strict=False)
            is_usual = any(column.count() >= 0.9 * len(column) and not _is_answer(column) for column in above)
            return last if last.sum() >= 3 and is_usual and self.id_column else self.none
        last = _at_the_end(runs_on & self.names.is_null())
        if (self.has_name | bare | last).mean() < 0.8 or not self.has_name.any():  # type: ignore[operator]
            return self.none
        alike = last.sum() >= 3 and self.frame.filter(last).drop(counter.name).n_unique() == 1
        return bare | last if alike else bare

    def continuing(self) -> pl.Series:
        """Further rows of one person, whose id and name are written once."""
        blank = self.ids.is_null() & self.names.is_null()
        if not self.name_columns or blank.sum() < 2 or blank[0]:
            return self.none
        has = [name for name in self.frame.columns if self.frame[name].filter(blank).count()]
        is_more = len(has) < self.frame.width - len(self.name_columns) or 3 * blank.sum() >= len(blank)
        return blank if is_more and any(map(GROUP.matches, has)) else self.none

    def nobody(self) -> pl.Series:
        if self.id_column:
            return self.ids.is_null() & ~self.has_name
        return (
            ~self.has_name
            & (
                self.lone
                | self.names.str.contains(r"\p{L}{4}").fill_null(False) & without_missing(self.names).is_not_null()
            )
            if self.name_columns
            else self.none
        )


def _at_the_end(marked: pl.Series) -> pl.Series:
    return (~marked).cum_sum(reverse=True) == 0


def _is_answer(column: pl.Series) -> bool:
    """A column of ticks or dates is blank for people to whom it does not apply."""
    return column.drop_nulls().n_unique() == 1 or "vac" in column.name or "immun" in column.name


def _with_sections(table: Table, rows: _Rows, told: bool | None) -> Table:
    """The people below a heading get it as their group."""
    headings = rows.headings(told)
    if not headings.any():
        return table
    own = [name for name in rows.frame.columns if rows.frame[name].is_not_null().equals(headings, check_names=False)]
    text = rows.frame.select(pl.concat_str(pl.all(), separator=" ", ignore_nulls=True)).to_series()
    text = text.str.strip_chars(" :-=*").set(~headings, None).forward_fill()
    name = next((name for name in (*own, SECTION) if name in own or name not in table.frame.columns), None)
    if name and text.filter(~headings).count():
        table = table.with_column(name, text)
        table.take(name, "is made from the headings")
    return table.without(headings, "with a heading or a remark skipped")
