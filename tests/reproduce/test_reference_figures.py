"""The papers' scenarios against figures from other programs: (infections, tests, false isolations)."""

import functools

import pytest
from support import SHARED, needs_shared

import outpace
from outpace.reproduce import simaen

pytestmark = [pytest.mark.slow, needs_shared]
COMPARED = {"simaen": ("masks",), "simaen-long": ("app-50",)}  # the policies that Londner et al. have figures for


@functools.cache
def summary_of(name, runs=None, settings=(), policies=()):
    scenario = outpace.load(SHARED / "scenarios" / f"{name}.toml", settings=settings, policies=policies)
    return outpace.run(scenario, runs=runs).summary


def figures(summary, setting, policy):
    rows = summary.filter(setting=setting)
    if isinstance(policy, str):
        rows = rows.filter(policy=policy)
    else:
        keys = (f"testing.screening.{key}" for key in ("assay", "pool_size", "every"))
        rows = rows.filter(**dict(zip(keys, policy, strict=True)))
    assert rows.height == 1
    return rows.select("infections", "tests", "false_isolations").row(0)


def within(expected, tolerances):
    return tuple(pytest.approx(value, rel=tolerance) for value, tolerance in zip(expected, tolerances, strict=True))


@pytest.mark.parametrize(
    ("policy", "expected"),
    [
        ("baseline", (18_817, 0, 0)),
        (("pcr", 1, 4), (15_898, 239_200, 2_966)),
        (("pcr", 1, 7), (16_954, 149_900, 1_753)),
        (("pcr", 5, 4), (16_233, 108_700, 622)),
        (("antigen", 1, 4), (14_113, 261_800, 1_654)),
        (("antigen", 5, 4), (16_052, 90_760, 208)),
    ],
)
def test_the_program_of_pine_et_al(policy, expected):
    summary = summary_of("sico-as-run", settings=("unvaccinated",))
    assert figures(summary, "unvaccinated", policy) == within(expected, (0.06, 0.08, 0.20))


@pytest.mark.parametrize(
    ("setting", "policy", "expected"),
    [
        ("unvaccinated", "baseline", (19_292, 0, 0)),
        ("unvaccinated", ("antigen", 1, 4), (13_930, 262_114, 1_643)),
        ("rollout", ("pcr", 5, 4), (13_214, 103_815, 528)),
        ("half-vaccinated", ("antigen", 1, 4), (4_434, 278_163, 1_890)),
    ],
)
def test_a_plain_reading_of_pine_et_al(setting, policy, expected):
    assert summary_of("sico")["runs"].sum() == 1350
    assert figures(summary_of("sico"), setting, policy) == within(expected, (0.03, 0.03, 0.08))


@pytest.mark.parametrize(
    ("policy", "expected"),
    [
        ("baseline", (907, 0, 0)),
        ("unvaccinated-weekly", (192, 4_627, 0)),
        ("everyone-weekly", (62, 17_095, 0)),
        ("everyone-weekly-few-kits", (176, 17_022, 0)),
    ],
)
def test_a_plain_reading_of_edmunds(policy, expected):
    assert figures(summary_of("workplace", 1000), "default", policy) == within(expected, (0.15, 0.03, 0))


@pytest.mark.parametrize(
    ("name", "policy", "starting_cases", "expected"),
    [
        ("simaen", "baseline", 20, 41_617),
        ("simaen", "masks", 20, 2_227),
        ("simaen-long", "baseline", 1000, 38_460),
        ("simaen-long", "app-50", 1000, 34_353),
    ],
)
def test_the_program_of_londner_et_al(name, policy, starting_cases, expected):
    infections = summary_of(name, policies=COMPARED[name]).filter(policy=policy)["infections"][0]
    assert starting_cases + infections == pytest.approx(expected, rel=0.2)


def test_the_reproduction_has_the_reference_scenario_s_starting_cases():
    bundled, reference = (
        outpace.load(path)._cases[0].spec for path in (simaen.SCENARIO, SHARED / "scenarios/simaen.toml")
    )
    assert bundled.seeding == reference.seeding


def test_the_app_of_londner_et_al():
    summary = summary_of("simaen-long", policies=COMPARED["simaen-long"])
    assert 0.05 < -summary.filter(policy="app-50")["infections_change"][0] / (1000 + summary["infections"][0]) < 0.17
