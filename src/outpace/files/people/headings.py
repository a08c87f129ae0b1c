"""Headings between the people of a roster, such as "Night shift". Those below one get it as their group."""

import re

import polars as pl

from outpace.errors import Unclear
from outpace.files.people.roles import GROUP_WORDS
from outpace.files.people.row_facts import PLURALS, RowFacts
from outpace.files.people.vaccination import VACCINATED
from outpace.files.tables.table import Table
from outpace.files.tables.values import group_labels

SECTION = "section"  # the column that they become
_WORDS = rf"(?i)\b({GROUP_WORDS}|{PLURALS}|kindergarten|nights|days)\b|[\d:]|^[-=*]{{2}}"
_COULD_BE_A_SURNAME = r"(?i)^([\p{L}.]+,? )*(ward|hall|house|wing|job|line|days)(,? [\p{L}.]{2,})*$"
_SIDES = r"(?i)^(north|south|east|west|upper|lower|main|new|old)\b"


def with_sections(rows: RowFacts, told: bool | None) -> Table:
    """`told` says whether a name alone on its row is a heading."""
    table, headings = rows.table, _headings(rows, told)
    if not headings.any():
        return table
    own = [column.name for column in rows.frame if (column.is_not_null() == headings).all()]
    text = rows.frame.select(pl.concat_str(pl.all(), separator=" ", ignore_nulls=True)).to_series()
    text = text.set(~headings, None).forward_fill()
    if table.title and (re.search(_WORDS, table.title[-1]) or table.banners):  # the first one stands above the header
        text = text.fill_null(table.title[-1])
    text = text.str.strip_chars(" :-=*")
    name = next(iter(own), None if SECTION in table.frame.columns else SECTION)
    if name and text.filter(~headings).count():
        table.reading.uses[name] = "is made from the headings"
        table = table.with_column(name, text)
    return table.without(headings, "with a heading or a remark skipped")


def _headings(rows: RowFacts, told: bool | None) -> pl.Series:
    labeled = (rows.cells <= 2) & rows.first.str.contains(rf"(?i)^({GROUP_WORDS})\s*:") & (rows.frame.width > 2)
    if told is False or rows.lone.all() or not (rows.lone.any() or labeled.any()):
        return rows.none
    merged, in_words = rows.table.lines.is_in(rows.table.banners) & rows.lone, rows.first.str.contains(r"\p{L}")
    sure, as_name = merged | labeled, rows.lone & rows.has_name
    ids = rows.ids.filter(~rows.lone)
    if 2 * ids.str.contains(r"\d").sum() > ids.count():
        shapes = rows.ids.str.replace_all(r"\p{L}+", "a").str.replace_all(r"\d+", "9")
        unlike_ids = ~shapes.is_in(shapes.filter(~rows.lone).implode())
        odd = rows.lone & unlike_ids & in_words & rows.ids.str.contains(rf"(?i)^\D*$|\s|^({GROUP_WORDS})")
        odd = odd.fill_null(False)
        # Someone without a number may have a word for an id. Headings begin at the top.
        sure |= (
            odd if odd[0] or told or rows.name_columns else _unless_single(rows, odd & rows.first.str.contains(_WORDS))
        )
    else:
        as_name |= rows.lone & rows.ids.is_not_null() & in_words
    if rows.names_everyone:
        elsewhere = rows.lone & rows.ids.is_null() & rows.names.is_null() & in_words
        sure |= elsewhere & (rows.frame[:, 0].is_not_null() | bool(elsewhere[0]))
    as_name &= ~sure
    if told or not as_name.any():
        return sure | as_name
    sure |= as_name & _say_so(rows) if sure.any() else _unless_single(rows, as_name & _say_so(rows))
    return sure if merged.any() else sure | _by_their_places(rows, sure, as_name & ~sure)


def _unless_single(rows: RowFacts, worded: pl.Series) -> pl.Series:
    """One heading alone stands at the top, or the one before it does, above the header."""
    return worded if worded.sum() > 1 or rows.lone[0] or rows.table.title else rows.none


def _say_so(rows: RowFacts) -> pl.Series:
    """The first cells that are worded as headings, or are the name of a group."""
    text, pattern = rows.first, rows.first.str.replace_all(r"\d+", "9")
    worded = text.str.contains(_WORDS) & (~text.str.contains(_COULD_BE_A_SURNAME) | text.str.contains(_SIDES))
    worded &= ~pattern.is_in(pattern.filter(~rows.lone).implode())  # Staff 7, among Staff 6 and Staff 8
    groups = pl.concat([text.clear(), *(rows.frame[name].unique() for name in rows.other_columns)])
    return worded | group_labels(text).is_in(group_labels(groups).implode())


def _by_their_places(rows: RowFacts, sure: pl.Series, maybe: pl.Series) -> pl.Series:
    """A name alone is a person, unless the table is in sections from its top and people always have more."""
    maybe &= (~rows.lone).shift(-1, fill_value=False)
    people = rows.frame.filter(~rows.lone)
    always = [
        name
        for name in (*rows.other_columns, *filter(None, [rows.id_column if rows.name_columns else None]))
        if people[name].count() >= 0.9 * people.height and people[name].n_unique() > 1
    ]
    if not (maybe.any() and (sure | maybe)[0]) or all(map(VACCINATED.matches, always)):
        return rows.none
    if rows.name_columns and rows.names.filter(~rows.lone).str.contains(" ").all():
        is_one_word = ~rows.first.str.contains(" ")
        if (is_one_word | ~maybe).all():
            return maybe  # people have two names here
        if sure.any():
            return maybe & is_one_word
    if sure.sum() > 1 and rows.first.filter(sure).str.replace(r"\S*\d\S*", "").n_unique() == 1:
        return rows.none  # the headings are numbered, as Class 3B and Class 4A
    if not sure.any() and (maybe.sum() == 1 or 3 * maybe.sum() > rows.frame.height):
        return rows.none
    if not sure.any() and len(always) > 1:
        return maybe
    row = maybe.arg_true()[0]
    raise rows.table.error(
        row,
        f"'{rows.first[row]}' stands alone on its row, so it could be a heading or a person. "
        "Settle it with headings = true or headings = false.",
        Unclear,
    )
