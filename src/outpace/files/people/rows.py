"""Which rows of a roster are people, and which are subtotals or the empty lines of a form."""

import polars as pl

from outpace.files.people.headings import with_sections
from outpace.files.people.roles import AGE, BORN, GROUP, SEX
from outpace.files.people.row_facts import PLURALS, VACANT, RowFacts
from outpace.files.tables.roles import has_words
from outpace.files.tables.table import Table
from outpace.files.tables.values import carried_down, without_missing

_TOTAL = (
    r"(?i)^((sub|grand|sous)[- ]?)?total(s|e|es)?\b|\b(sub-?)?totals?\s*[:=]?\s*\d*$"
    r"|^(sum|count|average|mean|headcount|(zwischen)?summe|(ins)?gesamt|totaal|i alt)\s*([:=].*|of .*|\d+)?$"
    rf"|^\d+ ({PLURALS})\b|^page \d+|^(number|no\.?) (of|in|on) |^n ?= ?\d|\bcount:?$"
)
_SURELY_TOTAL = r"(?i)totals?\W*\d*$|^(total|sum|count)\s*[:=]|^\d+ |^page "
_FOOT = (
    r"(?i)^(checked|signed|prepared|printed|updated|completed|reviewed|approved|generated|exported)\b"
    r"|^(date|key|notes?|signature|source|uptake|coverage|percent\w*)\s*(:|$)|^(number|%) \p{L}"
)
_DITTOS = ('"', "''", "\u3003", "\u201d", "ditto", "Ditto")
_NO_ID = ("tbd", "tba", "tbc", "new", "pending", "temp", "no id", "--", "\u2013", "\u2014")
# Only a few people may have one of these, so a blank there is no sign of a block.
_OF_A_FEW = "role|job|position|desk|office|family|household|hid|bus|lead\\w*|head|rep|notes?|comments?"


def people_rows(table: Table, id_column: str | None, name_columns: list[str], headings: bool | None) -> Table:
    """Ids that stand for none are blank in the result."""

    def facts(of: Table) -> RowFacts:
        return rows if of is rows.table else RowFacts(of, id_column, name_columns)

    table = _without_dittos(table)
    if id_column and name_columns:
        ids = without_missing(table.frame[id_column])
        if 2 * (digits := ids.str.contains(r"\d")).sum() > ids.count():  # Agency, for all who come from one
            ids = ids.set(
                ~digits.fill_null(True) & ids.is_duplicated() & table.frame[name_columns[0]].is_not_null(), None
            )
        table = table.with_column(id_column, ids.set(ids.str.to_lowercase().is_in(_NO_ID).fill_null(False), None))
    rows = RowFacts(table, id_column, name_columns)
    rows = facts(table.without(_totals(rows), "with a subtotal or a page number skipped"))
    rows = facts(rows.table.without(_closing(rows), "below the people, such as a signature or a tally, skipped"))
    rows = facts(with_sections(rows, headings))
    table = rows.table.without(_unfilled(rows), "numbered but not filled in skipped")
    for column in table.frame:
        if (
            column.name not in table.reading.roles
            and column.has_nulls()
            and GROUP.matches(column.name)
            and not has_words(column.name, _OF_A_FEW)
        ):
            table = carried_down(table, column.name)
    if (continuing := _continuing(rows := facts(table))).any():
        table.note(continuing, "without an id or a name counted with the person above")
        above = pl.int_range(table.frame.height, eager=True).set(continuing, None).forward_fill()
        for name in (*filter(None, [id_column]), *name_columns):
            table = table.with_column(name, table.frame[name][above])
    lacking = "an id or a name" if id_column and name_columns else "an id" if id_column else "a name"
    return table.without(_nobody(facts(table)), f"without {lacking} skipped")


def _without_dittos(table: Table) -> Table:
    for column in table.frame:
        if (dittos := column.is_in(_DITTOS).fill_null(False)).any():
            above = pl.int_range(len(column), eager=True).set(dittos, None).forward_fill().fill_null(0)
            table = table.with_column(column.name, column[above])
    return table


def _closing(rows: RowFacts) -> pl.Series:
    """The last few rows, if they are worded as a form's foot or have numbers where people have words."""
    tail = min(6, rows.frame.height // 2)
    if not tail:
        return rows.none
    above = rows.frame.head(rows.frame.height - tail).tail(500)
    worded = [column.name for column in above if column.count() and not column.str.contains(r"\d").any()]
    figures = (
        rows.frame.tail(tail)
        .select(pl.sum_horizontal(pl.lit(0), pl.col(worded).str.contains(r"^[\d.,]+%?$")))
        .to_series()
    )
    is_foot = rows.first.tail(tail).str.contains(_FOOT) | ((figures > 1) if worded else False)
    return pl.concat([rows.none.head(rows.frame.height - tail), _at_the_end(is_foot | rows.lone.tail(tail)) & is_foot])


def _totals(rows: RowFacts) -> pl.Series:
    has_number = rows.ids.str.contains(r"^\D{0,4}\d+$").fill_null(False)
    said = (rows.ids.str.contains(_TOTAL) | rows.names.str.contains(_TOTAL)).fill_null(False) & ~has_number
    said |= rows.first.str.contains(_TOTAL) & rows.ids.is_null() & ~rows.has_name
    if said.any():  # "Total Rewards" can be a team
        has_figure = rows.frame.select(
            pl.any_horizontal(pl.all().str.contains(r"^\d|\d$").fill_null(False))
        ).to_series()
        is_short = rows.cells < max(2, rows.frame.width)
        said &= (
            (has_figure | is_short) & (rows.first.is_unique() | bool(rows.id_column or rows.name_columns))
        ) | rows.frame.select(pl.any_horizontal(pl.all().str.contains(_SURELY_TOTAL).fill_null(False))).to_series()
    # A group, with the number of its people in the place of a name.
    counted = rows.names.str.contains(r"^\d+$").fill_null(False) & ~rows.ids.str.contains(r"\d").fill_null(False)
    return said | (counted & (2 * counted.sum() < len(counted)))


def _unfilled(rows: RowFacts) -> pl.Series:
    """A form's rows that have their running number, and at most what the form itself put there."""
    if rows.frame.width < 2 or (rows.has_name.all() if rows.name_columns else not (rows.id_column and rows.lone.any())):
        return rows.none
    counter = rows.ids if rows.id_column else rows.frame[:, 0]
    runs_on = (counter.str.extract(r"^\D{0,8}(\d{1,15})\.?$").cast(pl.Int64, strict=False).diff() == 1).fill_null(False)
    bare = runs_on & rows.lone
    if not rows.name_columns:
        return _unfilled_without_names(rows, _at_the_end(bare))
    last = _at_the_end(runs_on & rows.names.is_null())
    if (rows.has_name | bare | last).sum() < 0.8 * len(bare) or not rows.has_name.any():  # names are optional here
        return rows.none
    are_alike = last.sum() >= 3 and rows.frame.filter(last).drop(counter.name).n_unique() == 1
    if rows.frame.width == 2:  # a name may simply not be known
        return last if last.sum() > 1 else rows.none
    return bare | last if are_alike else bare


def _unfilled_without_names(rows: RowFacts, last: pl.Series) -> pl.Series:
    """People without a team may well come last, but not people without both a team and an age."""
    above = rows.frame.filter(~last).select(rows.other_columns)
    usual = [column.name for column in above if column.count() >= 0.9 * len(column)]
    if last.sum() < 3:
        return rows.none
    if len(usual) + any(role.matches(name) for role in (AGE, BORN, SEX) for name in usual) > 2:
        return last
    if len(usual) == 2:
        rows.table.note(last, "at the end with an id alone counted as people; delete them if they are not")
    return rows.none


def _at_the_end(marked: pl.Series) -> pl.Series:
    return (~marked).cum_sum(reverse=True) == 0


def _continuing(rows: RowFacts) -> pl.Series:
    """Further rows of one person, whose id and name are written once."""
    blank = rows.ids.is_null() & rows.names.is_null()
    if not rows.name_columns or blank.sum() < 2 or blank[0]:
        return rows.none
    has = [name for name in rows.other_columns if rows.frame[name].filter(blank).count()]
    is_personal = any(role.matches(name) for role in (AGE, BORN, SEX) for name in has)
    is_more = len(has) < len(rows.other_columns) or bool(rows.id_column) or 3 * blank.sum() >= len(blank)
    return blank if is_more and not is_personal and any(map(GROUP.matches, has)) else rows.none


def _nobody(rows: RowFacts) -> pl.Series:
    vacant = rows.names.str.contains(VACANT).fill_null(False)
    if rows.id_column:
        return vacant | (rows.ids.is_null() & ~rows.has_name & rows.names_everyone)
    return vacant | (rows.lone & ~rows.has_name & bool(rows.name_columns))
