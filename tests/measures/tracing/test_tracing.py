import networkx as nx
import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from support import (
    EPIDEMIC,
    EVERYTHING,
    LONE_CASE,
    ON_NETWORK,
    RESPONSE,
    SHARED,
    UNBOUNDED,
    assert_mean,
    counts_on,
    days_with,
    needs_shared,
    simulate,
    total,
    world_of,
)

import outpace
from outpace.engine.block import Block
from outpace.engine.day import run_day, start
from outpace.engine.rules import Lineup
from outpace.measures.tracing.rules import TracingRules
from outpace.running import runner

pytestmark = pytest.mark.slow

# One case with 10 contacts a day from day 1 to day 9, who infects nobody and is positive on day 4.
INDEX = {
    "days": 25,
    "runs": 1,
    "population": {"size": "unbounded"},
    "mixing": {"contacts": 10},
    "disease": {"per_contact": 0, "stages": {"latent": 2, "incubation": 4, "recovery": 10}},
    "seeding": {"infected": 1},
    "assays": {"pcr": {}},
    "testing": {"t": {"assay": "pcr", "daily_chance": {"symptoms": 1}}},
}
MANY = {"seeding.infected": 300, "runs": 30}
FINITE = {"population.size": 300, "mixing.contacts": {"dist": "gamma", "mean": 6, "sd": 4}}
WORLDS = pytest.mark.parametrize(
    ("base", "world"),
    [(UNBOUNDED, {}), (EPIDEMIC, EVERYTHING | FINITE), (EPIDEMIC, ON_NETWORK)],
    ids=["unbounded", "finite", "network"],
)


def star(minutes, leaves=10):
    contacts = pl.DataFrame({"source": 0, "target": range(1, leaves + 1), "minutes": minutes})
    changes = {"population": False, "mixing": False, "mixing.network": contacts, "disease.per_contact_day": 0}
    return changes | {"seeding.among": {"id": 0}}


def test_an_upload_notifies_the_past_links_and_then_each_day_s():
    results = simulate(INDEX, {"app.adoption": 1})
    assert counts_on(results, "notifications") == {4: 30} | dict.fromkeys(range(5, 11), 10)
    assert (counts_on(results, "uploads"), total(results, "uninfected_notifications")) == ({4: 1}, 90)
    assert counts_on(simulate(INDEX, {"app": {"adoption": 1, "lookback": 2}}), "notifications")[4] == 20
    assert counts_on(simulate(INDEX, {"app.adoption": 1, "isolation.days": 3}), "notifications") == {
        4: 30,
        8: 10,
        9: 10,
        10: 10,
    }


@pytest.mark.parametrize("size", ["unbounded", 3_000_000])
@pytest.mark.parametrize("adoption", [0.3, 0.6])
def test_linked_contacts_go_with_adoption_squared(adoption, size):
    app = {"app": {"adoption": adoption, "detection": 0.8, "lookback": 3}, "days": 5, "population.size": size}
    assert_mean(simulate(INDEX, MANY | app, runs=12).runs["notifications"], 300 * 30 * 0.8 * adoption**2)


@pytest.mark.parametrize("size", ["unbounded", 3_000_000])
def test_false_discoveries_are_their_share_of_the_links(size):
    app = {"app": {"adoption": 1, "false_discovery": 0.6, "lookback": 3}, "days": 5, "population.size": size}
    assert_mean(simulate(INDEX, MANY | app, runs=4).runs["notifications"], 300 * 30 / 0.4, slack=100)


def test_uploads_and_reports_come_by_daily_chance():
    changes = {"app": {"adoption": 1, "upload": 0.4}, "tracing": {"tracers": 999, "reports_positive": 0.2, "recall": 0}}
    daily = simulate(INDEX, MANY | changes | {"days": 7}).daily
    assert_mean(daily.filter(day=5)["uploads"], 300 * 0.6 * 0.4)
    assert_mean(daily.filter(day=6)["interviews"], 300 * 0.8**2 * 0.2)
    assert set(daily.filter(day=6)["call_delay"]) == {2}


@pytest.mark.parametrize("measure", [{"app.adoption": 1}, {"tracing.tracers": 9}], ids=["app", "tracers"])
@pytest.mark.parametrize("network", [False, True])
def test_infector_and_infected_can_always_reach_each_other(measure, network):
    # A brief but certain contact. Only those with symptoms come for a test, so each finds the others.
    world = {"disease.per_contact": 1, "mixing.contacts": 1, "days": 9}
    if network:
        world = star(0.001) | {"disease.per_contact_day": 1e6 / 2, "days": 9, "mixing.close_contact": "24 hours"}
    changes = world | measure | {"report.events": True, "disease.symptomatic": 0.5, "runs": 30}
    events = simulate(INDEX, changes).events
    pairs = events.filter(pl.col("infector").is_not_null()).select("run", "person", "infector", met="day")
    both_ways = pl.concat([pairs, pairs.select("run", person="infector", infector="person", met="met")])
    asked = both_ways.join(events.filter(event="positive").select("run", "person", "day"), on=["run", "person"])
    expected = asked.filter(pl.col("met") < pl.col("day")).select("run", "infector", "day")
    told = events.filter(pl.col("event").is_in(["notified", "called"])).select("run", "person", "day")
    assert expected.height > 30
    assert set(expected.rows()) <= set(told.rows())


def test_on_a_network_a_pair_meets_by_its_time_and_is_told_once():
    assert counts_on(simulate(INDEX, star(15) | {"app.adoption": 1}), "notifications") == {4: 10}
    brief = simulate(INDEX, star(3, 2000) | {"app.adoption": 1, "tracing.tracers": 999}, runs=20).daily
    assert_mean(brief.filter(day=4)["notifications"], 2000 * (1 - 0.8**4))
    assert_mean(brief.filter(day=5)["notifications"], 2000 * 0.8**4 * 0.2)
    assert (brief.filter(day=4)["calls_listed"] - 1).equals(brief.filter(day=4)["notifications"])  # the same meetings
    away = simulate(INDEX, star(3, 2000) | {"app.adoption": 1, "isolation.days": 20})
    assert days_with(away, "notifications") == [4]


def test_a_replay_traces_the_contacts_of_the_recorded_days():
    log = pl.DataFrame({"time": [0, 86_400 * 3, 86_400 * 6], "source": 0, "target": [1, 2, 3], "seconds": 3600})
    replay = star(1) | {"mixing.network": log, "mixing.replay": True, "mixing.cycle": 30}
    assert counts_on(simulate(INDEX, replay | {"app": {"adoption": 1, "lookback": 2}}), "notifications") == {4: 1, 7: 1}


def test_the_list_is_worked_through_in_order_and_carries_over():
    results = simulate(INDEX, {"tracing": {"tracers": 2, "hours_per_day": 1, "hourly_cost": 10}})
    assert counts_on(results, "calls_listed") == {4: 31}
    assert counts_on(results, "calls_answered") == {4: 11, 5: 20}
    assert counts_on(results, "backlog") == {4: 20}
    assert counts_on(results, "tracer_hours") == pytest.approx({4: 2, 5: 2})
    row = results.runs.row(0, named=True)
    assert [row[name] for name in ("uninfected_calls", "peak_backlog", "call_delay", "cost")] == [30, 20, 0, 25 * 20]
    # Three interviews were listed before any of their contacts.
    three = simulate(INDEX, {"tracing": {"tracers": 1, "hours_per_day": 1.5}, "seeding.infected": 3})
    assert counts_on(three, "interviews") == {4: 1, 5: 1, 6: 1}
    assert (counts_on(three, "uninfected_calls")[6], three.runs["call_delay"][0]) == (5, 1)


def test_a_missed_call_is_tried_again_the_next_day_and_then_given_up():
    results = simulate(INDEX, {"tracing": {"tracers": 1, "answer": 0}})
    assert (counts_on(results, "missed_calls"), counts_on(results, "calls_given_up")) == ({4: 1, 5: 1, 6: 1}, {6: 1})
    assert (total(results, "tracer_hours"), total(results, "call_delay")) == (pytest.approx(0.15), None)
    runs = simulate(INDEX, MANY | {"tracing": {"tracers": 999, "answer": 0.5, "recall": 0.1, "lookback": 3}}).runs
    assert_mean(runs["interviews"], 300 * 0.875)
    assert_mean(runs["calls_listed"], 300 + 300 * 0.875 * 30 * 0.1)


def test_the_notified_report_once_for_an_alert():
    changes = {"app.adoption": 1, "tracing": {"tracers": 999, "reports_positive": 0, "reports_notification": 0.3}}
    runs = simulate(INDEX, MANY | changes, runs=5).runs
    assert_mean(runs["calls_listed"], 300 * 90 * 0.3)
    assert runs["interviews"].sum() == 0


@WORLDS
def test_hours_are_never_exceeded_and_calls_add_up(base, world):
    daily = simulate(base, world | RESPONSE | {"tracing.hours_per_day": 2.35, "disease.r0": 3}).daily
    assert 2.2 < daily["tracer_hours"].max() <= 2.35
    alerts = daily["calls_answered"] - daily["interviews"]
    assert daily["tracer_hours"].to_numpy() == pytest.approx(
        daily["interviews"] + 0.1 * alerts + 0.05 * daily["missed_calls"]
    )
    assert min(daily["calls_given_up"].sum(), daily.filter(day=39)["backlog"].sum()) > 0
    # Whatever was waiting is dealt with once there is time, and nothing else is.
    ended = simulate(
        base,
        world
        | RESPONSE
        | {"testing.walk_in.end": 20, "days": 500, "disease.r0": 1, "runs": 2}
        | (
            {"testing.a.end": 20, "testing.b.end": 20, "quarantine.release_test": False}
            if world
            else {"quarantine": False}
        ),
    ).runs
    assert ended["calls_listed"].equals(ended["calls_answered"] + ended["calls_given_up"])
    assert ended["calls_listed"].min() > 0 == ended["backlog"].max()


def test_the_backlog_is_the_length_of_the_list():
    block = Block(world_of(EPIDEMIC, ON_NETWORK | RESPONSE), 0, range(3))
    measures = Lineup(block).all()
    (calling,) = (measure for measure in measures if isinstance(measure, TracingRules))
    start(block, measures)
    for day in range(60):
        run_day(block, measures, day)
        waiting = np.diff(calling.call_list.ends)[:, 0] + calling.call_list.missed_sizes
        assert calling.counts()["backlog"][:, day].tolist() == waiting.tolist()
    assert calling.counts()["backlog"].max() > 20


@WORLDS
@pytest.mark.parametrize(
    ("section", "idle"),
    [
        ("app", {"adoption": 0}),
        ("app", {"upload": 0}),
        ("tracing", {"tracers": 0}),
        ("tracing", {"answer": 0}),
        ("masks", {"effect": 0}),
        ("quarantine", {"compliance": 0}),
    ],
)
def test_a_measure_that_does_nothing_leaves_infections_identical(base, world, section, idle):
    without, idling = (
        simulate(base, world | RESPONSE | change) for change in ({section: False}, {section: RESPONSE[section] | idle})
    )
    columns = ["infections", "tests", "isolation_days", "restricted_days"]
    assert_frame_equal(idling.daily[columns], without.daily[columns])
    assert not simulate(base, world | RESPONSE).daily[columns].equals(without.daily[columns])


@pytest.mark.parametrize("world", [EVERYTHING, ON_NETWORK], ids=["random", "network"])
def test_masks_without_effect_change_nothing_in_a_plain_scenario(world):
    assert (
        simulate(EPIDEMIC, world | {"masks.effect": 0})
        .daily["infections"]
        .equals(simulate(EPIDEMIC, world).daily["infections"])
    )


@pytest.mark.parametrize("world", [EVERYTHING | FINITE, ON_NETWORK], ids=["finite", "network"])
def test_a_run_is_the_same_alone_and_in_a_block(world, monkeypatch):
    together = simulate(EPIDEMIC, world | RESPONSE, workers=1)
    monkeypatch.setattr(runner, "BLOCK_PEOPLE", 1)
    assert_frame_equal(simulate(EPIDEMIC, world | RESPONSE).daily, together.daily)


def test_quarantine_begins_at_once_and_can_be_tested_out_of():
    called = {"tracing.tracers": 9, "quarantine.days": 5, "costs.quarantine_day": 2}
    results = simulate(INDEX, called)
    assert (counts_on(results, "quarantines"), total(results, "cost")) == ({4: 30}, 300)
    assert counts_on(results, "uninfected_restricted_days") == dict.fromkeys(range(4, 9), 30)
    tested = simulate(
        INDEX, called | {"assays.slow.turnaround": 1, "quarantine.release_test": {"assay": "slow", "after": 2}}
    )
    assert (counts_on(tested, "tests"), days_with(tested, "quarantine_days")) == ({4: 1, 6: 30}, [4, 5, 6])
    # A negative from before its time does not count.
    early = called | {"testing.t.daily_chance.called": 1, "quarantine.release_test": {"assay": "pcr", "after": 3}}
    assert days_with(simulate(INDEX, early), "quarantine_days") == [4, 5, 6]
    assert_mean(
        simulate(INDEX, MANY | called | {"quarantine.compliance": 0.3, "tracing.tracers": 999}).runs["quarantines"],
        2700,
    )


@WORLDS
def test_the_app_and_tracers_each_avert_infections_through_quarantine(base, world):
    quiet = {
        key: value for key, value in world.items() if key.startswith(("population.ros", "population.size", "mixing"))
    }
    common = quiet | {"assays.swab": {}, "testing.w": {"assay": "swab", "daily_chance": 0.3}, "quarantine.days": 10}
    policies = {"app": {"app": {"adoption": 0.8}}, "tracers": {"tracing": {"tracers": 500}}}
    summary = simulate(base | {"policies": policies, "days": 30}, common, runs=30).summary
    assert summary["infections_change_high"][1:].max() < 0


def test_warnings():
    assert outpace.load(INDEX, overrides={"app.adoption": 0.5, "testing": False, "assays": False}).warnings == (
        "The app has no effect without a testing program, whose positives set it off.",
        "The app averts nothing without [quarantine], behavior.on_notification or daily_chance.notified.",
    )
    assert not outpace.load(UNBOUNDED, overrides=RESPONSE).warnings


def test_an_index_case_in_a_graph_object_reaches_its_neighbors_only():
    graph = nx.path_graph(5)
    changes = star(1) | {
        "mixing.network": graph,
        "seeding.among": {"id": 2},
        "tracing.tracers": 1,
        "report.events": True,
    }
    called = simulate(INDEX, changes).events.filter(event="called")
    assert sorted(called["person_id"]) == ["1", "2", "3"]


@needs_shared
def test_five_measures_on_a_real_network_each_change_their_own_counters():
    measures = {
        "pools": ({"testing": {"all": {"assay": "pcr", "every": 7, "pool_size": 5}}}, "tests"),
        "app": ({"app": {"adoption": 0.6}}, "notifications"),
        "tracers": ({"tracing": {"tracers": 1, "recall": 0.5}}, "calls_answered"),
        "masks": ({"masks": {"effect": 0.3, "worn": 0.5}}, "mask_days"),
        "vaccine": ({"vaccination": {"doses_per_day": 3, "susceptibility": 0.3}}, "doses"),
    }
    scenario = {
        "days": 60,
        "runs": 150,
        "mixing": {"network": str(SHARED / "data/sociopatterns_workplace_2015/tij_InVS15.dat")},
        "disease": {"preset": "covid-19", "r0": 4},
        "seeding": {"infected": 5},
        "assays": {"pcr": {"turnaround": 1}},
        "isolation": {"days": 7},
        "quarantine": {"days": 7, "compliance": 0.5},
        "policies": {f"no-{name}": dict.fromkeys(section, False) for name, (section, _) in measures.items()},
    }
    for section, _ in measures.values():
        scenario |= section
    summary = simulate(scenario).summary
    assert summary["tests"][0] < summary["samples"][0]
    for name, (_, counter) in measures.items():
        without = summary.filter(policy=f"no-{name}")
        assert summary[counter][0] > 0 == without[counter][0]
        assert without["infections_change_low"][0] > 0, name


def test_a_late_interview_quarantines_nobody():
    slow = {"tracing": {"tracers": 1, "hours_per_day": "60 minutes", "recall": 0}, "seeding.infected": 30, "days": 40}
    results = simulate(INDEX, slow | {"quarantine.days": 5})
    assert (total(results, "interviews"), total(results, "quarantines")) == (30, 0)


def test_whoever_refuses_quarantine_does_so_every_time():
    hubs = pl.DataFrame({"source": np.arange(4).repeat(500), "target": np.tile(np.arange(4, 504), 4), "minutes": 60})
    changes = {"mixing.network": hubs, "seeding.infected": 4, "seeding.among": {"id": {"max": 3}}, "runs": 20}
    changes |= {"app": {"adoption": 1, "upload": 0.3}, "quarantine": {"days": 30, "compliance": 0.3}}
    assert_mean(simulate(INDEX, star(1) | changes).runs["quarantines"], 150)


def test_a_daily_contact_is_told_once_with_the_shortest_lookback():
    assert counts_on(simulate(INDEX, star(15) | {"app": {"adoption": 1, "lookback": 1}}), "notifications") == {4: 10}


def test_an_unconfirmed_positive_pauses_walk_ins_but_sets_nothing_off():
    unconfirmed = {"assays.none.kits_per_day": 0, "testing.t.confirm.assay": "none", "app.adoption": 1}
    results = simulate(INDEX, unconfirmed)
    assert (counts_on(results, "tests"), total(results, "notifications")) == ({4: 1}, 0)


@pytest.mark.parametrize(("each_side", "one_only"), [(False, 0), (True, 2 * 0.6 * 0.4)])
def test_each_phone_can_detect_a_contact_by_itself(each_side, one_only):
    pairs = pl.DataFrame({"id": range(4000), "home": np.arange(4000) // 2})
    changes = {"population.roster": pairs, "mixing.groups.home": "8 hours", "seeding.infected": 4000, "days": 2}
    changes |= {"assays.t": {}, "testing.t": {"assay": "t", "every": 9, "start": 1}, "report.events": True}
    events = simulate(LONE_CASE, changes | {"app": {"adoption": 1, "detection": 0.6, "each_side": each_side}}).events
    notified = np.bincount(events.filter(event="notified")["person"] // 2, minlength=2000)
    assert_mean(notified, 1.2)
    assert (notified == 1).mean() == pytest.approx(one_only, abs=0.04 * each_side)
