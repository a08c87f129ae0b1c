"""The optional table of contacts between ages."""

import itertools
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from outpace.compiled.jit import Array
from outpace.errors import InputError, listed
from outpace.files.tables.account import Notes
from outpace.files.tables.age_bands import Band, band_in, gaps_in, overlap_in, parse_band
from outpace.files.tables.reader import read_table
from outpace.files.tables.table import Table
from outpace.files.tables.values import numbers
from outpace.population.synthetic.ages import BAND_YEARS
from outpace.scenario.sources import TableFile

_FEWEST_UNLABELED = 14  # bands of five years, of which the last is 65 and over


class ContactMatrix(NamedTuple):
    starts: Array  # the first year of each band of ages
    contacts: Array  # a day, by own band and the other's


def read_contact_matrix(file: TableFile | None, notes: Notes) -> ContactMatrix | None:
    if file is None:
        return None
    table = read_table(file.path, file.options)
    height, width = table.frame.shape
    if table.frame.row(0)[-1] == "Total" or table.find(["total"]):
        raise InputError(f"{table.source}: a contact matrix has only bands of ages. Delete its totals.")
    has_labels = height == width + 1 or (height == width and not all(map(_is_number, table.frame.row(0))))
    if has_labels and not (table.has_header or file.columns):  # they recur down the side, as values would
        table = read_table(file.path, replace(file.options, header=table.lines[0]))
    # A first column may hold the labels of the rows.
    names = table.frame.columns
    labels, names = (names[0], names[1:]) if len(names) == table.frame.height + 1 else (None, names)
    if len(names) != table.frame.height:
        raise InputError(
            f"{table.source}: a contact matrix has a row and a column for each band of ages, but this has "
            f"{table.frame.height} rows and {table.frame.width} columns."
        )
    contacts = np.stack([numbers(table, name, required=True).to_numpy() for name in names], axis=1)
    if (contacts < 0).any() or not contacts.any():
        raise InputError(f"{table.source}: contacts must be 0 or more, and some above 0.")
    of_rows = (
        _bands(table, table.frame[table.take(labels, "gives the ages")].fill_null("").to_list()) if labels else None
    )
    of_columns = _bands(table, [table.header(name) for name in names]) if table.has_header else None
    if bands := of_rows or of_columns:
        rows, columns = ([band.first for band in own or bands] for own in (of_rows, of_columns))
        if sorted(rows) != sorted(columns):
            raise InputError(f"{table.source}: its rows and its columns have different bands of ages.")
        matrix = ContactMatrix(np.sort(rows), contacts[np.argsort(rows)][:, np.argsort(columns)])
    else:
        matrix = ContactMatrix(BAND_YEARS * np.arange(len(names)), contacts)
        if len(names) < _FEWEST_UNLABELED:
            table.notes.append(
                f"{table.source} does not name its ages, so each row was read as five years, and the last as "
                f"{matrix.starts[-1]} and over. For other bands, give it a header such as 0-17, 18-64, 65+."
            )
    spans = [f"{first} to {following - 1}" for first, following in itertools.pairwise(matrix.starts)]
    ages = listed([*spans, f"{matrix.starts[-1]} and over"], 20)
    table.report(notes, "contacts between ages", [("Ages", f"{ages}.")], "Contacts")
    return matrix


def _is_number(cell: str | None) -> bool:
    return bool(cell and cell.replace(".", "").replace(",", "").lower().replace("e-", "").replace("e+", "").isdigit())


def _bands(table: Table, labels: list[str]) -> list[Band] | None:
    """None where the labels only number the bands, or are not ages."""
    found = [(parse_band(label) or band_in(label)) if label else None for label in labels]
    bands = sorted(filter(None, found), key=lambda band: band.first)
    if len(bands) < len(labels):
        are_words = len(labels) < _FEWEST_UNLABELED and all(re.fullmatch(r"\D{3,}", label) for label in labels)
        if are_words or any(band.last is not None for band in bands):
            raise InputError(
                f"{table.source}: '{labels[found.index(None)]}' is not a band of ages, such as 20-24 or 85+."
            )
        return None
    steps = set(np.diff([band.first for band in bands]))
    if all(band.last is None for band in bands) and len(bands) < 30 and (steps <= {1} or steps == {BAND_YEARS}):
        return None
    if bands[0].first > 1 or overlap_in(bands) or gaps_in(bands):
        raise InputError(
            f"{table.source}: its bands, {listed([band.text for band in bands], 8)}, must cover each age from 0 once."
        )
    return list(filter(None, found))
