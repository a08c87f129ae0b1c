"""The exception that users are meant to see, and the wording that its messages and the report share."""

import difflib
import json
from collections.abc import Iterable


class InputError(ValueError):
    """Something that the user gave cannot be used. The message names the cause."""


class Unclear(InputError):
    """A file can be read in more than one way. The message names the key that settles it."""


class NoSuchFile(InputError):
    pass


def in_quotes(text: str) -> str:
    """As a scenario file has it."""
    return json.dumps(text, ensure_ascii=False)


def suggest(word: str, choices: Iterable[str], *, what: str = "choices") -> str:
    """A sentence that points from a wrong word to the nearest right one, or lists them all."""
    by_lowercase = {choice.lower(): choice for choice in choices}
    if close := difflib.get_close_matches(word.lower(), by_lowercase, n=1):
        return f"Did you mean '{by_lowercase[close[0]]}'?"
    if not by_lowercase:
        return f"There are no {what}."
    names = list(by_lowercase.values())
    return f"The {what} are: {', '.join(names[:20])}{', ...' if len(names) > 20 else ''}."


def count_of(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def missing_extra(purpose: str, library: str, extra: str) -> InputError:
    return InputError(f"{purpose} needs {library}, from Outpace's `{extra}` extra. Install it: pip install {library}")


def listed(items: list[str], most: int = 4) -> str:
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
