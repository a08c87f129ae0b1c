"""The names of the months."""

# How they begin in English, German, French, Spanish and Dutch.
_BEGINNINGS = (
    "jan|ene feb|fév|fev mar|mär|mrz|maa apr|avr|abr may|mai|mei jun|juin jul|juil aug|aoû|ago sept|sep oct|okt nov "
    "dec|dez|déc|dic"
)
SHORT_MONTH = _BEGINNINGS.replace(" ", "|")


def month_number(word: str) -> int | None:
    """`word` is in lower case."""
    return next(
        (number for number, own in enumerate(_BEGINNINGS.split(), 1) if word.startswith(tuple(own.split("|")))), None
    )
