"""Whether the tracers fall behind in a run."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from outpace.compiled.jit import Array
from outpace.measures.tracing.keys import Tracing
from outpace.results.days import ByRun, Extract
from outpace.results.kinds import MeasureResults
from outpace.scenario.spec import Spec

_WEEK = 7


def _falls_behind(days: ByRun, spec: Spec) -> Array:
    """There is a week of full days, after which the list is longer than the calls that it finished."""
    section, backlog = spec.section(Tracing), days["backlog"]
    assert section
    if backlog.shape[1] < _WEEK:
        return np.zeros(len(backlog))

    def by_week(values: Array) -> Array:
        sums: Array = sliding_window_view(values, _WEEK, axis=1).sum(axis=2)
        return sums

    longest = max(section.interview_hours, section.alert_hours, section.missed_hours)
    full = by_week(days["tracer_hours"] >= section.hours - longest) == _WEEK
    behind = backlog[:, _WEEK - 1 :] > by_week(days["calls_answered"] + days["calls_given_up"])
    return np.asarray((full & behind).any(axis=1))


_READS = ("backlog", "tracer_hours", "calls_answered", "calls_given_up")
RESULTS = MeasureResults(
    extracts={"tracers_fall_behind": Extract("daily", _READS, _falls_behind, lambda spec: spec.section(Tracing))}
)
