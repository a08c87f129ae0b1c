"""A user's own classes: which policy each belongs to, and a record of what it was."""

import contextlib
import hashlib
import inspect
from collections.abc import Mapping, Sequence

from outpace.errors import InputError, suggest
from outpace.measures.sequencing.strategy import SequencingStrategy, defines
from outpace.scenario.scenario import Scenario

OwnMeasures = Mapping[str, Sequence[SequencingStrategy]]


def strategies_by_policy(scenario: Scenario, measures: OwnMeasures) -> dict[str, SequencingStrategy]:
    if not isinstance(measures, Mapping):
        raise InputError('measures: must name the policy of each, as in {"my-policy": [MyStrategy()]}.')
    strategies = {}
    for policy, given in measures.items():
        specs = [case.spec for case in scenario._cases if case.policy.name == policy]
        if not specs:
            hint = suggest(str(policy), (case.policy.name for case in scenario._cases), what="policies")
            raise InputError(f"measures: there is no policy '{policy}'. {hint}")
        for strategy in given if isinstance(given, list | tuple) else [given]:
            if not isinstance(strategy, SequencingStrategy):
                raise InputError(f"measures: {strategy!r} is no instance of a subclass of outpace.SequencingStrategy.")
            if not (defines(strategy, "for_pcr") or defines(strategy, "for_sequencing")):
                raise InputError(f"measures: {type(strategy).__name__} defines neither for_pcr nor for_sequencing.")
            if not any(spec.sequencing for spec in specs):
                raise InputError(f"measures: policy '{policy}' has no [sequencing], which gives a strategy its budget.")
            if policy in strategies:
                raise InputError(f"measures: policy '{policy}' can have only one strategy.")
            strategies[policy] = strategy
    return strategies


def fingerprint(measure: object) -> str:
    """Of its attributes, and of its class's source where that can be read."""
    digest = hashlib.sha256(repr(getattr(measure, "__dict__", None)).encode())
    with contextlib.suppress(OSError, TypeError):
        digest.update(inspect.getsource(type(measure)).encode())
    return digest.hexdigest()
