import numpy as np
import pytest
from support import EPIDEMIC

import outpace
from outpace.analyses.sensitivity.sobol import Sobol

# Nobody is infected, and ten people are tested on ten days.
TESTED = {
    "days": 10,
    "runs": 2,
    "population": {"size": 10},
    "disease": {"rate": 0, "stages": {"infectious": 3}},
    "assays": {"a": {"price": 1}},
    "testing": {"all": {"assay": "a", "every": 1}},
    "optimize": {"minimize": "cost"},
}


def test_the_indices_of_ishigami_s_function():
    sobol = Sobol(3, 8192, seed=0)
    x, y, z = (2 * np.pi * sobol.places - np.pi).T
    found = sobol.indices(np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x))
    assert [key["first_order"] for key in found] == pytest.approx([0.3139, 0.4424, 0], abs=0.01)
    assert [key["total_order"] for key in found] == pytest.approx([0.5576, 0.4424, 0.2437], abs=0.01)


@pytest.mark.slow
def test_a_cost_that_is_a_sum_has_the_indices_of_its_terms():
    ranges = {"assays.a.price": [0, 2], "costs.sample": [0, 1], "costs.dose": [0, 9]}
    results = outpace.sensitivity(TESTED | {"sensitivity": {"ranges": ranges, "runs": 2}})
    cost = results.influence.filter(outcome="cost")
    assert cost.select("as_given", "at_low", "at_high").rows() == [(100, 0, 200), (100, 100, 200), (100, 100, 100)]
    for order in ("first_order", "total_order"):
        assert cost[order].to_list() == pytest.approx([0.8, 0.2, 0], abs=0.03)
    assert results.influence.filter(outcome="infections")["total_order"].null_count() == 3


def test_how_often_the_best_stays_the_best():
    """The baseline's assay, at 0 to 4, is the cheaper while it is below 3."""
    other = {"policies": {"other": {"assays": {"b": {"price": 3}}, "testing": {"all": {"assay": "b"}}}}}
    section = {"ranges": {"assays.a.price": [0, 4]}, "runs": 2, "samples": 16}
    results = outpace.sensitivity(TESTED | other | {"sensitivity": section})
    assert results.robustness["share_best"].to_list() == [0.75, 0.25]
    assert 'With assays.a.price at 4, "other" is better.' in results.findings


@pytest.mark.slow
def test_a_range_reaches_only_the_policies_that_have_its_section_and_noise_is_warned_of(tmp_path, monkeypatch):
    monkeypatch.setattr("outpace.report.exports.page.CHARTED_SETTINGS", 0)
    masks = {"policies": {"masks": {"masks": {"effect": 0.5, "worn": {"normal": 1}}}}}
    section = {"ranges": {"masks.effect": ["49%", "51%"], "disease.viral_load.start.low": [2.4, 2.5]}, "samples": 8}
    results = outpace.sensitivity(EPIDEMIC | masks | {"sensitivity": section | {"runs": 2}})
    ends = results.influence.filter(key="masks.effect").select("outcome", "at_low", "at_high").rows()
    (_, *infections), (_, *averted) = (row for row in ends if row[0].startswith("infections"))
    assert infections[0] + averted[0] == pytest.approx(infections[1] + averted[1])
    assert any("of the variance is chance" in sentence for sentence in results.findings)
    opened = outpace.open_results(results.save(tmp_path))
    assert (opened.influence.equals(results.influence), "tornado" in (tmp_path / "report.html").read_text()) == (
        True,
        True,
    )


def test_a_key_that_the_best_policy_does_not_vary_is_not_called_unimportant():
    policies = {"filters": {"air": {"transmission": 0.9}}, "lamps": {"air": {"transmission": 0.1}}}
    section = {"ranges": {"air.transmission": [0.8, 1], "disease.r0": [2, 4]}, "samples": 8, "runs": 2}
    said = " ".join(outpace.sensitivity(EPIDEMIC | {"policies": policies, "sensitivity": section}).findings)
    assert ('air.transmission did not vary in "lamps"' in said, "no difference" in said) == (True, False)


def test_a_key_that_the_best_policy_does_not_vary_is_not_said_to_matter_most():
    """It changes the number of doses that the campaign needs, but not its coverage."""
    section = {"ranges": {"population.vaccinated": [0.1, 0.5], "costs.sample": [1, 2]}, "samples": 8, "runs": 2}
    changes = {"vaccination.susceptibility": 0.1, "costs": {"dose": 5, "infection": 50}, "optimize.minimize": "cost"}
    scenario = EPIDEMIC | {"policies": {"campaign": {"population": {"vaccinated": 1}}}, "sensitivity": section}
    said = " ".join(outpace.sensitivity(outpace.load(scenario, overrides=changes)).findings)
    assert ('population.vaccinated did not vary in "campaign"' in said, "matters most" in said) == (True, False)


def test_a_key_that_changes_the_choice_is_not_called_unimportant():
    other = {"policies": {"air": {"testing": False, "air": {"transmission": 0.5, "price_per_day": 5}}}}
    section = {"ranges": {"assays.a.price": [0.1, 2], "air.price_per_day": [4, 6]}, "samples": 8, "runs": 2}
    said = " ".join(outpace.sensitivity(TESTED | other | {"sensitivity": section}).findings)
    assert ('assays.a.price at 0.1, "baseline" is better' in said, "no difference" in said) == (True, False)


def test_results_of_another_kind_say_so():
    with pytest.raises(outpace.InputError, match="not from `sensitivity`"):
        _ = outpace.run(TESTED).influence
