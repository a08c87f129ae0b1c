"""What a column can stand for, and how its header shows that."""

import functools
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

_LONGEST_HEADER = 14  # words; a form's question can be that long


@dataclass(frozen=True)
class Role:
    key: str  # the option that names its column
    what: str  # such as "the dates"
    names: str = ""  # whole headers without their word breaks, the likeliest first
    like: str = ""  # a pattern for words in a header that suggest it
    never: str = ""  # a pattern for words that rule that out
    fits: Callable[[pl.Series], bool] = lambda column: True  # whether the values could be its own
    by_values: bool = False  # whether a column can have it by its values alone
    essential: bool = False  # whether a sheet that has it is likely the table that is meant
    is_qualified: bool = False  # whether the upper row of a header can change its meaning, as Flu over Vaccinated
    is_given: bool = False  # whether it only stands for a column that a key names

    def rank(self, header: str) -> int | None:
        """The place of the header among the usual names, if it is one."""
        names, letters = self.names.split(), words_in(header).replace(" ", "")
        return names.index(letters) if letters in names else None

    def is_suggested_by(self, header: str) -> bool:
        return self.is_mentioned_in(header) and not self.is_ruled_out_by(header)

    def is_mentioned_in(self, header: str) -> bool:
        return has_words(header, self.like) and words_in(header).count(" ") < _LONGEST_HEADER

    def is_ruled_out_by(self, header: str) -> bool:
        return has_words(header, self.never)

    def matches(self, header: str) -> bool:
        return self.rank(header) is not None or self.is_suggested_by(header)


@functools.lru_cache(4096)
def words_in(header: str) -> str:
    """In lower case, with a space between them, also where only a capital or a digit parts them."""
    text = unicodedata.normalize("NFKC", header[:300]).replace("%", " percent ")
    text = re.sub(r"(?<=\w)\s*#", " no ", text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=[^\W\d])(?=\d)|(?<=\d)(?=[^\W\d])", " ", text)
    return " ".join(re.findall(r"[^\W_]+", text.casefold()))


def has_words(header: str, pattern: str) -> bool:
    """A capital may part two words, as in weekEnding, or not, as in MMWRweek."""
    readings = (words_in(header), words_in(header.lower()))
    return bool(pattern) and any(re.search(rf"\b(?:{pattern})\b", words) for words in readings)
