"""One setting's strains and detections, arranged for the sentences and charts."""

from collections import defaultdict
from typing import Any

import polars as pl

from outpace.compiled.jit import Array
from outpace.errors import count_of
from outpace.measures.sequencing.keys import Sequencing
from outpace.measures.sequencing.results import BUDGET_KEYS, variant_group_summaries, variant_summaries
from outpace.report.view import PolicyView, SettingView, spread_out
from outpace.results.manifest import DetectionGoal


def budget_of(policy: PolicyView) -> tuple[int, str]:
    """Its sequences, and whether that is a day or a week."""
    section = policy.case.spec.section(Sequencing)
    assert section
    return section.budget


def strains_of(policy: PolicyView) -> dict[str, dict[str, Any]]:
    """Its rows of the variant summary, by name."""
    return policy.outcome.once(variant_summaries).get(policy.position, {}) if policy.is_whole else {}


def strains_of_watchers(policy: PolicyView) -> list[dict[str, dict[str, Any]]]:
    """The same for each policy that shares its epidemic."""
    cases, summaries = policy.outcome.manifest.scenario.cases, policy.outcome.once(variant_summaries)
    return [rows for case, rows in summaries.items() if cases[case].epidemic == policy.case.epidemic]


def by_strain(policy: PolicyView, name: str) -> dict[str, dict[str, Array]]:
    """Each as `PolicyView.by_day` has it."""
    found, days = policy.outcome.by_day("variant_daily", policy.position, name), policy.case.keys["days"]
    return {
        strain: {statistic: values[number * days :][:days] for statistic, values in found.items()}
        for number, strain in enumerate(strains_of(policy))
    }


def detection_by(policy: PolicyView, column: str, variant: str) -> pl.DataFrame:
    return policy.outcome.once(variant_group_summaries)[policy.position].filter(by=column, variant=variant)


def variants_in(view: SettingView) -> list[str]:
    return list(dict.fromkeys(name for policy in view.policies for name in [*strains_of(policy)][1:]))


def detection_goal(view: SettingView) -> DetectionGoal:
    return view.baseline.outcome.manifest.scenario.detection


def deadline(view: SettingView, variant: str) -> str:
    """The run may end before the time is up."""
    cases = [policy.case for policy in view.watchers if variant in strains_of(policy)]
    left = min(case.keys["days"] - 1 - case.derived.variants[variant] for case in cases)
    within = detection_goal(view).within
    return "by the last day" if within is None or within > left else f"within {count_of(within, 'day')}"


def fastest_first(view: SettingView, variant: str) -> list[PolicyView]:
    """Those that look for a variant, by the mean time that it goes unseen.

    Unlike `t_alpha`, that is fair to policies whose replays hardly differ.
    """
    looking = (policy for policy in view.watchers if variant in strains_of(policy))
    return sorted(looking, key=lambda policy: (strains_of(policy)[variant]["days_unseen"], policy.summary["sequences"]))


def representatives(view: SettingView, variant: str, most: int) -> list[PolicyView]:
    """The middle one of each named policy, then the fastest, the slowest, and others from the fastest on."""
    ranked, by_name = fastest_first(view, variant), defaultdict(list)
    for policy in ranked:
        by_name[policy.case.policy].append(policy)
    chosen = spread_out([_middle(policies) for policies in by_name.values()], most)
    for policy in (ranked[0], ranked[-1], *ranked):
        if policy not in chosen and len(chosen) < most:
            chosen.append(policy)
    return sorted(chosen, key=lambda policy: policy.position)


def budget_curves(view: SettingView, variant: str) -> list[tuple[str, list[PolicyView]]]:
    curves = (curve for key in BUDGET_KEYS for curve in view.series("sequencing", key))
    return [(name, curve) for name, curve in curves if variant in strains_of(curve[0])]


def _middle(curve: list[PolicyView]) -> PolicyView:
    return curve[(len(curve) - 1) // 2]


def pcr_share(policy: PolicyView) -> float | None:
    candidates = policy.summary["pcr_candidates"] + policy.summary["symptomatic_candidates"]
    return policy.summary["pcr_candidates"] / candidates if candidates else None
