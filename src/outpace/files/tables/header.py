"""Which rows at the top of a grid are its header."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from outpace.files.tables.grid import Row, filled
from outpace.files.tables.roles import Role, has_words, words_in

TOP_ROWS = 60
_NUMBER = re.compile(r"[-+]?\d[\d.,]*([eE][-+]?\d+)?%?")
_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}\b.*")
_YEAR = re.compile(r"(19|20)\d\d")
# Names of columns that are also what cells hold.
_ALSO_VALUES = re.compile(
    "(fully |is )?vaccinated|immuni[sz]ed|vaccin(e|ation)|day|week|total|yes|n|other|variant|positive|confirmed|case"
    "|(student|pupil|employee|resident|patient|teacher|worker|member|person)s?|staff|child|office|home|school|site|lab"
)
_VAGUE = re.compile(
    r"dates?|status|yes( no)?|y( n)?|first|last|(dose )?\d( ?(st|nd|rd|th))?( dose)?|doses?|given|number|no|n"
)
_HINT = re.compile(
    r"\(.*\)|\[.*\]|\*?(required|optional|mandatory)\b.*|text|number|numeric|string|integer|y/n|yes/no|yes or no"
    r"|[dmy]{2,4}[-/.][dmy]{2}[-/.][dmy]{2,4}|(in )?(years|days|minutes|hours)|(do not|don't|enter|select|choose) .*",
    re.IGNORECASE,
)
_EXAMPLE = re.compile(r"\(?(e\.g\.|eg[:.]|example\b|ex:)", re.IGNORECASE)
_SMALL_WORDS = (
    "the|and|to|of|we|you|your|our|is|are|be|will|that|this|please|for|has|have|with|not|it|der|und|le|les|que"
)


@dataclass(frozen=True)
class Header:
    start: int  # the table's first row
    body: int  # the first row of data
    labels: Row | None = None
    meanings: Row | None = None  # the labels, with the one above where they say too little


def find_header(top: list[Row], lines: list[int], roles: Sequence[Role], named: Sequence[str] | None) -> Header:
    """`named` has the names that the user gives to the columns, which the file then need not have."""
    widths = Counter(len(filled(row)) for row in reversed(top))
    if widths.total() - widths[1] >= 3:
        del widths[1]  # headings, or the numbers of a form's empty rows
    usual = widths.most_common(1)[0][0]
    first = next((index for index, row in enumerate(top) if len(filled(row)) >= usual and not is_remark(row)), 0)
    # A header comes no later than the first full row, unless a title is as wide as the table.
    reach = range(min(first + 6, len(top)))
    if named:
        wanted = set(map(words_in, named))
        found = next((index for index in reach if wanted <= set(map(words_in, filled(top[index])))), None)
        return Header(first, first) if found is None else Header(found, found + 1, top[found], top[found])
    is_data = _looks_like_data(top[first], top[first + 1 :])
    scores = {index: score(top[index], roles) for index in reach if _can_head(top, index, first, usual, is_data, roles)}
    if not is_data:
        scores.setdefault(first, score(top[first], roles))
    if scores:
        return header_at(top, lines, max(scores, key=lambda index: (scores[index], index == first, -index)), roles)
    above = top[first - 1] if first else ()
    if len(filled(above)) == usual - 1 > 0 and above[0] is None and (usual > 2 or score(above, roles)):
        return header_at(top, lines, first - 1, roles)  # a data frame's index column has no name
    return Header(first, first)


def header_at(top: list[Row], lines: list[int], index: int, roles: Sequence[Role]) -> Header:
    """With the row above or below it, where the two are one header."""
    for upper in (index, index - 1):
        if (
            0 <= upper < len(top) - 2
            and lines[upper + 1] == lines[upper] + 1
            and _are_one(top, upper, upper == index, roles)
        ):
            return Header(upper, upper + 2, *_joined(top[upper], top[upper + 1], roles))
    return Header(index, index + 1, top[index], top[index])


def score(row: Row, roles: Sequence[Role]) -> float:
    """How much a row reads like the names of these roles."""
    cells = [cell.lstrip("#") for cell in filled(row)]
    return sum(1 if is_sure(cell, roles) else 0.5 * any(role.matches(cell) for role in roles) for cell in cells)


def is_remark(row: Row) -> bool:
    first, last = filled(row)[0], filled(row)[-1]
    if first.endswith(":") and not last.endswith(":"):  # Exported: 2026-03-09
        return True
    is_comment = (first == "#" and len(filled(row)) == 1) or re.match(r"#\s*[^\W\d]", first)
    return first.startswith(("{", "%", "```")) or bool(is_comment)


def is_hint(row: Row, below: list[Row], roles: Sequence[Role]) -> bool:
    """Whether a row under the header says how to fill in the columns, or names them again."""
    cells = filled(row)
    if _EXAMPLE.match(cells[0]) or 2 * sum(bool(_EXAMPLE.match(cell)) for cell in cells) > len(cells):
        return True
    if all(re.fullmatch(r"\(\D*\)|\[\D*\]", cell) for cell in cells):  # units
        return True
    if not below or len(cells) < 2 or any(map(_is_figure, cells)) or _recurs(row, below):
        return False
    numbered = [
        cell
        for place, cell in enumerate(row)
        if cell and (own := filled(tuple(other[place] for other in below))) and all(map(_is_figure, own))
    ]
    hints = sum(bool(_HINT.fullmatch(cell)) or is_sure(cell, roles) for cell in cells)
    return 2 * hints > len(cells) or (hints > 0 and bool(numbered))


def is_prose(top: list[Row], roles: Sequence[Role]) -> bool:
    if any(score(row, roles) >= 1 and not has_words(" ".join(filled(row)), _SMALL_WORDS) for row in top):
        return False
    widths = Counter(len(filled(row)) for row in top)
    if len(top) > 2 and (width := len(filled(top[0]))) > 1 and widths[width] >= 0.8 * len(top):
        return False
    texts = [" ".join(filled(row)) for row in top]
    if any(_NUMBER.fullmatch(row[0] or "") or _DATE.fullmatch(row[0] or "") for row in top[len(top) // 2 :][:1]):
        return False
    return 3 * sum(len(re.findall(rf"(?<![\w-])({_SMALL_WORDS})(?![\w-])", text)) > 1 for text in texts) >= len(texts)


def is_sure(cell: str, roles: Sequence[Role]) -> bool:
    return any(role.rank(cell) is not None for role in roles) and not _ALSO_VALUES.fullmatch(words_in(cell))


def _is_figure(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _DATE.fullmatch(cell))


def _can_head(top: list[Row], index: int, first: int, usual: int, is_data: bool, roles: Sequence[Role]) -> bool:
    row, cells = top[index], filled(top[index])
    sure = sum(is_sure(cell.lstrip("#"), roles) for cell in cells)
    if len(cells) < min(2, usual) or cells[0].startswith("{") or (cells[0].endswith(":") and is_remark(row)):
        return False
    if not sure:
        plain = not any(map(_is_figure, cells))
        if index < first:
            return plain and is_data and len(cells) > usual / 2 and score(row, roles) > 0
        return plain and all(any(role.matches(cell) for role in roles) for cell in cells) and index == first
    if index < first:
        return is_data or sure > 1
    if 2 * sum(bool(_NUMBER.fullmatch(cell) and not _YEAR.fullmatch(cell)) for cell in cells[:4]) >= max(4, len(cells)):
        return False
    return index == first or (not any(map(_is_figure, cells)) and (sure > 1 or not _recurs(row, top)))


def _recurs(row: Row, others: list[Row]) -> bool:
    """Whether one of its cells is also a value of the same column."""
    return any(
        cell is not None and cell == twin
        for other in others
        if other != row
        for cell, twin in zip(row, other, strict=True)
    )


def _looks_like_data(row: Row, below: list[Row]) -> bool:
    values = {cell for other in below if other != row for cell in other}
    numbers = [bool(_NUMBER.fullmatch(cell)) for cell in filled(row)]
    # A number above a number is data, unless it is a year, which can head a column.
    for cell, under in zip(row, below[0] if below else (), strict=False):
        if cell and under and _is_figure(cell) and _is_figure(under) and not _YEAR.fullmatch(cell):
            return True
    return 2 * sum(numbers) >= len(numbers) or numbers[0] or any(cell in values for cell in filled(row))


def _are_one(top: list[Row], index: int, upper_is_known: bool, roles: Sequence[Role]) -> bool:
    """Each of the two names a column that the other does not, or the lower one's names need the upper's."""
    upper, lower, body = top[index], top[index + 1], top[index + 2 :]
    if is_remark(upper) or any(_DATE.fullmatch(cell) for cell in filled(lower)):
        return False
    used = [place for place in range(len(upper)) if any(row[place] for row in body)]
    pairs = [(upper[place], lower[place]) for place in used]
    shared = [above for above, below in pairs if above and below in (None, above)]
    if upper_is_known:
        own = tuple(cell if cell != above else None for above, cell in zip(upper, lower, strict=True))
        is_data = _recurs(own, body) or any(len(cell) > 1 and _is_figure(cell) for cell in filled(lower))
        return (
            not is_data
            and bool(pairs)
            and pairs[0][0] in shared
            and any(
                below
                and (not above or (below != above and any(role.matches(below) for role in roles if role.is_qualified)))
                for above, below in pairs
            )
        )
    if len(filled(upper)) > 1 and shared:
        return True
    spans = upper[used[0]] is None or len(filled(upper)) > 1 if used else False
    labels = filled(lower)
    return spans and (len(set(labels)) < len(labels) or any(_VAGUE.fullmatch(words_in(label)) for label in labels))


def _joined(upper: Row, lower: Row, roles: Sequence[Role]) -> tuple[Row, Row]:
    labels, meanings, span = list[str | None](), list[str | None](), None
    for above, below in zip(upper, lower, strict=True):
        span = above or span
        both = f"{span} {below}" if span and below and span != below else below or above
        labels.append(both if not below or lower.count(below) > 1 else below)
        says_enough = (
            below
            and not _VAGUE.fullmatch(words_in(below))
            and any(role.matches(below) and not role.is_qualified for role in roles)
        )
        needs_more = below and (
            _VAGUE.fullmatch(words_in(below))
            or any(role.matches(each) for role in roles for each in (span or "", below))
        )
        meanings.append(both if needs_more and not says_enough else labels[-1])
        span = span if below and below != above else None
    return tuple(labels), tuple(meanings)
