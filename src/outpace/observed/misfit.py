from typing import NamedTuple


class Misfit(NamedTuple):
    histories: float
    warnings: list[str]
    refusal: str | None


def misfit_of(posterior, tracking, spec):
    return Misfit(posterior.effective_histories(tracking.today, 3), [], None)
