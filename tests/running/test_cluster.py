"""With a real scheduler, and worker processes on loopback that are started by spawning."""

import json
import os
import signal
import threading
import time

import pytest
from support import EPIDEMIC, EVERYTHING, ON_NETWORK, SEARCH, assert_same_results, simulate

import outpace
from outpace.running import cluster, runner, shared_data
from outpace.running.plan import plan_study
from outpace.running.runner import Runner

pytestmark = pytest.mark.slow

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50, "memory_limit": 0}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as workers, workers.get_client() as own:
        yield own


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(runner, "_BLOCK_RUN_DAYS", 120)
    monkeypatch.setattr("outpace.report.exports.folder.render_page", lambda outcome: "")


def held(client):
    return sum(client.run(lambda: len(shared_data._held)).values())


def soon(condition):
    deadline = time.monotonic() + 60
    while not (met := condition()) and time.monotonic() < deadline:
        time.sleep(0.1)
    return met


def test_results_are_those_of_threads_and_a_network_is_sent_once_in_pieces(client, monkeypatch):
    monkeypatch.setattr(shared_data, "PIECE_BYTES", 10_000)
    sent, packed, run, submit = [], [], client.run, client.submit

    def note_pieces(function, *given, **options):
        sent.extend([b"".join(piece for *_, piece in given[2])] if function is shared_data._receive else [])
        return run(function, *given, **options)

    monkeypatch.setattr(client, "run", note_pieces)
    monkeypatch.setattr(
        client, "submit", lambda *given, **options: packed.extend(given[1:2]) or submit(*given, **options)
    )
    changes = ON_NETWORK | SEARCH | {"sequencing.strategy": "top"}
    assert_same_results(simulate(EPIDEMIC, changes, scheduler=client), simulate(EPIDEMIC, changes))
    network = plan_study(outpace.load(EPIDEMIC, overrides=changes)).epidemics[0].world.contact_model.network
    contacts = network.links.neighbors.tobytes()
    assert (len(contacts) > 20_000, b"".join(sent).count(contacts), max(map(len, sent)) < 20_000) == (True, 1, True)
    assert (len(packed) > 2, any(contacts in task for task in packed), held(client)) == (True, False, 0)


def test_workers_let_go_of_what_a_client_sent_when_it_goes_without_a_word(client):
    other = distributed.Client(client.scheduler.address, set_as_default=False)
    shared = shared_data.SharedData(other)
    shared.number_of(bytes(10))
    time.sleep(1.5 * shared_data._CHECKED_EVERY)
    assert held(client) == 2
    other.close()
    assert soon(lambda: not held(client))


def test_with_every_worker_gone_it_says_so_and_a_new_one_gets_the_network(caplog, monkeypatch):
    monkeypatch.setattr(cluster, "_LOOKING_SECONDS", 0.1)
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "silence_logs": 50,
        "processes": False,
        "protocol": "tcp://",
    }
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as workers, workers.get_client() as own:
        rescue = threading.Thread(target=lambda: soon(lambda: "has no workers." in caplog.text) and workers.scale(1))

        def remove_all(stage, done, total):
            if done and not rescue.ident:
                workers.scale(0)
                assert soon(lambda: not own.nthreads())
                rescue.start()

        plan = plan_study(outpace.load(EPIDEMIC, overrides=ON_NETWORK), runs=20)
        there = outpace.Results(plan.run(Runner(cluster.Cluster(own), remove_all)))
    assert caplog.text.count("The runs wait for some to join") == 1
    assert_same_results(there, simulate(EPIDEMIC, ON_NETWORK, runs=20))


def test_a_measure_of_one_s_own_reaches_the_workers(client):
    class Counting(outpace.Measure):
        def each_day(self, run):
            run.count("things", run.day)

    assert simulate(EPIDEMIC, measures={"baseline": [Counting()]}, scheduler=client).runs["things"][0] == 1770


def test_an_outbreak_is_followed_there_as_it_is_here(client):
    seen = {"observed": {"counts": "cases", "values": [2, 1, 4], "particles": 400}, "uncertain": {"disease.r0": [2, 4]}}
    assert_same_results(simulate(EPIDEMIC, seen, scheduler=client), simulate(EPIDEMIC, seen))


@pytest.mark.parametrize("name", ["run", "optimize", "calibrate", "sensitivity"])
def test_each_command_takes_an_address(name, client, command, write, tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "_BLOCK_RUN_DAYS", 10_000)
    write("cases.csv", "day,new_cases\n" + "".join(f"{day},{day % 5}\n" for day in range(12)))
    ranges = {"ranges": {"disease.r0": [1, 4]}}
    sections = {"calibrate": ranges | {"data": "cases.csv", "samples": 200}, "sensitivity": ranges | {"samples": 8}}
    sections["optimize"] = {"vary": {"population.vaccinated": [0.1, 0.9]}}
    scenario = write("s.json", json.dumps(EPIDEMIC | sections | {"days": 12}))
    code, _, err = command(name, scenario, "--scheduler", client.scheduler.address, "--out", "there")
    assert code == 0, err
    assert_same_results(outpace.open_results(tmp_path / "there"), getattr(outpace, name)(scenario))


def test_a_worker_with_other_code_is_refused(client, monkeypatch):
    monkeypatch.setattr(shared_data, "engine_hash", lambda: "other")
    with pytest.raises(outpace.InputError, match="another version of Outpace"):
        simulate(EPIDEMIC, scheduler=client)


def test_what_is_no_scheduler_is_refused(client):
    for options, message in (({"scheduler": 3}, "must be an address"), ({"scheduler": client, "workers": 2}, "either")):
        with pytest.raises(outpace.InputError, match=message):
            simulate(EPIDEMIC, **options)


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
def test_a_worker_that_is_killed_midway_changes_nothing(client):
    victims, killed_at = [min(client.run(os.getpid).values())], []

    def kill_one(stage, done, total):
        if done > 6 and victims:
            os.kill(victims.pop(), signal.SIGKILL)
            killed_at.append(done)

    plan = plan_study(outpace.load(EPIDEMIC, overrides=EVERYTHING), runs=60)
    there = outpace.Results(plan.run(Runner(cluster.Cluster(client), kill_one)))
    assert killed_at[0] < 20
    assert_same_results(there, simulate(EPIDEMIC, EVERYTHING, runs=60))
