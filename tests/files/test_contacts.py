import datetime
import gzip
import json

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
from support import LONE_CASE, SHARED, contact_hours, needs_shared, refusal, simulate, world_of

import outpace

BASE = {key: value for key, value in LONE_CASE.items() if key != "population"}
CLEAN = "source,target,minutes\n007,7,90\n7,Zoë,1230\n"
HOURS = {("007", "7"): 1.5, ("7", "Zoë"): 20.5}


@pytest.fixture
def network(write):
    def network(content, name="contacts.csv", **options):
        return {"mixing.network": {"file": str(write(name, content)), **options}}

    return network


def hours(changes):
    return contact_hours(world_of(BASE, changes))


def notes(changes):
    return "\n".join(simulate(BASE, changes).notes)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.encode("cp1252"),
        gzip.compress(CLEAN.encode("utf-8-sig"), mtime=0),
        "Contacts in March\n\n From ; TO ; Duration (hours)\n007;7;1,5\n\n7;Zoë;20,5\n",
        '"","id1","id2","seconds"\n"1","007","7",5400\n"2","7","Zoë",73800\n',
        'person_a,person_b,duration\n007,7,"5,400"\n7,Zoë,"73,800"\n',
        "source  target  duration\n007  7  1:30:00\n7  Zoë  20:30:00\n",
        "source\ttarget\tduration\n007\t7\t90 min\n7\tZoë\t20.5 hours\n",
        "source,target,minutes\n7,Zoë,1230\n7,007,30\n007,7,60\n",
        "source,target,minutes\n007,7,90\n7,Zoë,1230\n7,007,90\nZoë,7,1230\n",
    ],
)
def test_a_list_as_people_save_it(network, content):
    assert hours(network(content)) == HOURS


def test_frames_graphs_and_their_files(tmp_path):
    rows = {"source": ["007", "7"], "target": ["7", "Zoë"], "minutes": [90, 1230]}
    graph = nx.from_pandas_edgelist(pd.DataFrame(rows), edge_attr="minutes")
    graph.add_node("alone", team="night")
    spans = pd.DataFrame(rows).assign(duration=pd.to_timedelta(rows["minutes"], "min")).drop(columns="minutes")
    pl.DataFrame(rows).write_parquet(tmp_path / "a.parquet")
    pl.DataFrame(rows).write_excel(tmp_path / "a.xlsx")
    nx.write_graphml(graph, tmp_path / "graph.graphml.gz")
    nx.write_gexf(graph, tmp_path / "graph.xml")
    for source in (pl.DataFrame(rows), pd.DataFrame(rows), spans, graph, *tmp_path.iterdir()):
        assert hours({"mixing.network": source}) == HOURS
    for source in (graph, *tmp_path.glob("graph*")):
        people = world_of(BASE, {"mixing.network": source}).roster.table.frame
        assert people.select("id", "team").rows() == [("007", None), ("7", None), ("Zoë", None), ("alone", "night")]


def test_a_graph_is_copied_when_loaded_and_its_results_reopen(tmp_path):
    graph = nx.path_graph(4)
    scenario = outpace.load(BASE | {"mixing": {"network": graph}})
    graph.add_edge(7, 8)
    manifest = json.loads((outpace.run(scenario).save(tmp_path / "out") / "manifest.json").read_text())
    assert manifest["scenario"]["cases"][0]["derived"]["pairs"] == 3
    assert outpace.open_results(tmp_path / "out").runs.height == len(manifest["inputs"]) == 1


def test_an_unnamed_column_is_never_a_weight(network):
    changes = network("1 2 500\n2 3 700\n1 3 900\n")
    assert set(hours(changes).values()) == {24}
    assert "nothing was made of column 3" in notes(changes)
    assert hours(network("1 2 30\n2 3 60\n", columns=["source", "target", "minutes"]))["2", "3"] == 1


def test_a_distance_is_no_duration_but_can_choose_rows(network):
    changes = network("source,target,distance\na,b,1\nb,c,9\n", each="1 hour", where={"distance": {"max": 2}})
    assert hours(changes) == {("a", "b"): 1}
    assert world_of(BASE, changes).roster.size == 3


def test_what_is_skipped_is_reported_with_its_line(network, write):
    content = "source,target,hours\na,b,1\na,a,1\nb,x,1\n,b,1\nb,a,2\nb,c,\nx,y,1\n"
    changes = network(content) | {"population.roster": str(write("people.csv", "id\na\nb\nc\nd\n"))}
    assert hours(changes) == {("a", "b"): 3}
    assert world_of(BASE, changes).roster.size == 4
    told = notes(changes)
    for expected in (
        "1 row joining a person to themselves skipped (first on line 3)",
        "such as 'x', skipped (first on line 4)",
        "2 rows with an id that is not in",
        "1 row without two ids skipped (first on line 5)",
        "1 row repeating a pair added to its contact time (first on line 6)",
        "1 row with a blank or zero duration skipped (first on line 7)",
    ):
        assert expected in told


def test_ids_that_look_like_slips_are_kept_and_pointed_out(network):
    changes = network("source,target\nBob,Ann\nbob,Ann\nNA,Ann\n")
    assert len(hours(changes)) == 3
    assert "'bob', which is spelled almost like" in notes(changes)
    assert "'NA', which was taken as a person's id (first on line 4)" in notes(changes)


def test_both_directions(network):
    content = "source,target,hours\na,b,1\nb,a,2\nb,c,4\n"
    assert hours(network(content, both_directions=True)) == {("a", "b"): 2, ("b", "c"): 4}
    assert hours(network("source,target,hours\na,b,1\nb,a,1\n", both_directions=False)) == {("a", "b"): 2}


def test_epihiper_files(network, write):
    head = '{"encoding":"text","numberOfNodes":3}\n'
    rows = "targetPID,targetActivity,sourcePID,sourceActivity,duration\n" + "1,1:1,2,1:1,3600\n2,1:1,1,1:1,3600\n" * 2
    changes = network(head + rows) | {"population.roster": str(write("p.txt", head + "pid,hid\n1,1\n2,1\n3,2\n"))}
    assert (hours(changes), world_of(BASE, changes).roster.size) == ({("1", "2"): 2}, 3)


def test_times_are_averaged_over_the_days_that_have_any(network):
    expected = {("a", "b"): 2, ("b", "c"): 0.5}
    noon = int(datetime.datetime(2026, 3, 2, 12, tzinfo=datetime.UTC).timestamp())
    for name, first, later in (
        ("date", "2026-03-02", "2026-03-09"),
        ("time", "02.03.2026 08:00", "09.03.2026 09:30"),
        ("timestamp", noon, noon + 7 * 86_400 + 1),
        ("day", 1, 8),
        ("day", "Monday", "Friday"),
    ):
        content = f"{name},source,target,hours\n{first},a,b,1\n{later},a,b,3\n{later},c,b,1\n"
        assert hours(network(content)) == expected
    assert hours(network(content, days=4))["a", "b"] == 1


def test_sociopatterns_rows_are_twenty_seconds_and_count_once(network):
    rows = "".join(f"{36_000 + 20 * step} 1 2 NUR PAT\n" for step in range(180)) + "36000 2 1 PAT NUR\n"
    assert hours(network(rows)) == {("1", "2"): 1}
    assert hours(network(rows, midnight="10.5 hours")) == {("1", "2"): 0.5}
    assert world_of(BASE, network(rows)).roster.table.frame["role"].to_list() == ["NUR", "PAT"]


def test_a_size_adds_people_without_contacts(network):
    assert world_of(BASE, network(CLEAN) | {"population.size": 5}).contact_model.network.degrees.tolist() == [
        2,
        1,
        1,
        0,
        0,
    ]
    assert "has 3 people" in refusal(BASE, network(CLEAN) | {"population.size": 2})


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("1 2 3\n2 3 1\n3 1 2\n", {}, "not clear which columns"),
        ("id\na\nb\n", {}, "two columns of ids"),
        ("source,target,minutes\na,b,-1\n", {}, "line 2: the duration in column 'minutes' is negative"),
        ("source,target,minutes\na,b,1\na,c,2.5x!\n", {}, "line 3: '2.5x!'"),
        ("source;target;minutes\na;b;1.234\n", {}, 'decimal = "."'),
        ("source,target,date\na,b,03/04/2021\n", {}, "day_first"),
        ("source,target,time\na,b,1\na,b,2\n", {}, "time_unit"),
        ("source,target,minutes,hours\na,b,60,1\n", {}, 'as in duration = "minutes"'),
        ("source,target\na,a\n", {}, "no contacts are left"),
        ("source,target\na,b\n", {"duration": "length"}, "no column 'length'"),
        ("source,target\na,b\n", {"each": 20}, "needs its unit"),
        ("source,target\na,b\n", {"format": "sociopatterns"}, "a time and two ids"),
        ("source,target\na,b\n", {"unit": "hours"}, "no column holds durations"),
        ("source,target\na,b\n", {"time_unit": "1 hour"}, "`time_unit` is given, but no column holds times"),
        ("source,target\na,b\n", {"day_first": False}, "`day_first` is given, but no column holds times"),
        ("<graphml><graph>", {}, "cannot be read as GraphML"),
    ],
)
def test_refusals_name_the_cause(network, content, options, cause):
    assert cause in refusal(BASE, network(content, **options))


def test_ids_that_never_match_the_roster_are_refused(network, write):
    changes = network("source,target\n1,2\n") | {"population.roster": str(write("people.csv", "id\n001\n002\n"))}
    assert "such as '1', and the roster such as '001'" in refusal(BASE, changes)


@needs_shared
@pytest.mark.parametrize(
    ("pattern", "people", "pairs", "seconds"),
    [
        ("*2013/tij*", 92, 755, 196_540),
        ("*2015/tij*", 217, 4_274, 1_564_980),
        ("*/High-School*", 327, 5_818, 3_770_160),
        ("*/Contact-diaries*", 120, 348, None),
        ("*hospital/detailed*", 75, 1_139, 648_480),
        ("*/schoolday.gexf", 236, 5_899, 1_210_400),
        ("haslemere/*S1.csv", 469, 8_277, None),
        ("epihiper*/contactNetwork.txt", 19, 75, 702_000),
    ],
)
def test_published_files(command, pattern, people, pairs, seconds):
    code, out, _ = command("network", "info", *(SHARED / "data").glob(pattern), "--json")
    facts = json.loads(out)
    assert (code, facts["people"], facts["pairs"], facts["contact_seconds"]) == (0, people, pairs, seconds)


@pytest.mark.parametrize(
    "content",
    [
        "No,Index case,Contact,Minutes|1,a,b,90|2,c,d,30",
        "Name,Contact,From,To|a,b,09:00,10:30|c,d,23:45,0:15",
        "source,target,start,end|a,b,2026-03-02 09:00,2026-03-02 10:30|c,d,2026-03-02 23:45,2026-03-03 00:15",
        "source,target,Duration (h:mm)|a,b,1:30|c,d,0:30",
        "source,target,duration|a,b,1h 30m|c,d,30 minutes",
        "source,target,Hours per week|a,b,10.5|c,d,3.5",
        "Contact log|Exported:,2026-03-09,noon||Person 1,Person 2,Hours|a,b,1.5|# week 2|c,d,0.5|Total hours,,2",
        "source,target,hours,Contact date|a,b,3,2026-03-02|c,d,1,2026-03-03",
        "source,target,hours,day|a,b,3,Day 1|c,d,1,Day 21",
        "source,target,hours,date,time|a,b,3,2026-03-02,morning|c,d,1,2026-03-03,9:00",
        "source,target,hours,time|a,b,1,2026-03-02 9:00|b,a,1.5,2026-03-02 9:00|c,d,0.5,2026-03-02 9:30",
    ],
)
def test_logs_as_people_keep_them(network, content):
    world = world_of(BASE, network(content.replace("|", "\n")))
    assert (contact_hours(world), world.roster.size) == ({("a", "b"): 1.5, ("c", "d"): 0.5}, 4)


def test_dates_clocks_and_spans_in_a_workbook_or_a_frame(tmp_path):
    header = ["From", "To", "Date", "Time", "Duration"]
    rows = [["a", "b", datetime.date(2026, 3, day), datetime.time(9), datetime.timedelta(hours=day)] for day in (2, 4)]
    book = openpyxl.Workbook()
    for row in (header, *rows):
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    for source in (tmp_path / "log.xlsx", pl.DataFrame(rows, header, orient="row")):
        assert hours({"mixing.network": source}) == {("a", "b"): 3}


def test_no_row_is_lost_as_a_header_and_no_column_mistaken_for_people(network):
    pairs = [(0, 1), (1, 2)]
    for source in (pd.DataFrame(pairs), np.array(pairs)):
        assert list(hours({"mixing.network": source})) == [("0", "1"), ("1", "2")]
    assert len(hours(network("Ann,Bob,10\nCy,Di,20\nDi,Ed,5\n"))) == 3
    assert list(hours(network("Employee,Unit,Met\na,x,b\nb,x,c\n"))) == [("a", "b"), ("b", "c")]
    assert "is a matrix" in refusal(BASE, network(",Ann,Bob\nAnn,0,1\nBob,1,0\n"))


def test_only_a_clock_of_twenty_seconds_is_taken_for_sociopatterns(network):
    assert hours(network("source,target,timestamp\na,b,1772442000\na,b,1772445600\n")) == {("a", "b"): 24}
    assert "each row was read as 20 seconds" in notes(network("t,i,j\n20,a,b\n40,a,b\n"))


def test_a_named_time_of_day_keeps_its_dates(network):
    content = "source,target,hours,date,clock\na,b,1,2026-03-02,9:00\na,b,3,2026-03-03,9:00\n"
    assert hours(network(content, time="clock")) == {("a", "b"): 2}
    assert "days has no effect in a replay" in notes(network(content, days=5) | {"mixing.replay": True})
