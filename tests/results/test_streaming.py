"""Results that go through the disk are the same as those that stay in memory."""

import pickle
import shutil
import time

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from support import EPIDEMIC, ON_NETWORK, SEARCH, UNBOUNDED, assert_same_results, simulate

import outpace
from outpace.results import days, gathering, shelf, summary, tables
from outpace.running import executor, runner

POLICIES = {"policies.other": {"masks": {"effect": 0.5}, "vary": {"isolation.days": [3, 5]}}}
STUDIES = {
    "everything": (EPIDEMIC, ON_NETWORK | SEARCH | POLICIES | {"report": {"by": "team", "events": True}}),
    "settings": (EPIDEMIC, {"vary": {"days": [20, 30]}, "policies.air": {"air": {"transmission": 0.5}}}),
    "cut short": (UNBOUNDED, {"population.stop_at": 300}),
    "runs grouped by a value": (EPIDEMIC, {"runs": 40, "days": 12, "uncertain": {"population.size": [100, 103]}}),
}


@pytest.fixture
def on_disk(monkeypatch):
    """From then on, nothing stays in memory, and every piece, page and block is tiny."""

    def begin():
        for module in (tables, gathering, days):
            monkeypatch.setattr(module, "PAGE_CELLS", 6000)
        monkeypatch.setattr(shelf, "MEMORY_BYTES", 0)
        monkeypatch.setattr(gathering, "_WAITING_BYTES", 300_000)
        monkeypatch.setattr(days, "_SORTED_AT_ONCE", 100)
        monkeypatch.setattr(summary, "_ROWS_AT_ONCE", 5)
        monkeypatch.setattr(tables, "_ROW_GROUP_CELLS", 10_000)
        monkeypatch.setattr(tables, "_SMALL_FILE", 0)
        monkeypatch.setattr(runner, "_BLOCK_RUN_DAYS", 120)
        monkeypatch.setattr("outpace.report.exports.folder.render_page", lambda outcome: "")

    return begin


@pytest.mark.slow
@pytest.mark.parametrize("study", STUDIES)
def test_tables_summaries_and_sentences_do_not_depend_on_where_they_were(study, on_disk, tmp_path):
    whole = simulate(*STUDIES[study])
    expected = {name: whole._outcome.table(name) for name in ("summary", "outlook", "daily_quantiles", "generations")}
    on_disk()
    streamed = simulate(*STUDIES[study], workers=2)
    assert all(table.is_on_disk for table in streamed._outcome.stored.values())
    assert_same_results(streamed, whole)
    opened = outpace.open_results(streamed.save(tmp_path / "out"))
    assert_same_results(opened, whole)
    for name, table in expected.items():
        if table is not None:
            assert_frame_equal(opened._outcome.table(name), table)
    assert opened.findings == whole.findings


def test_a_scan_gives_what_the_frame_would(on_disk, tmp_path):
    on_disk()
    results = simulate(EPIDEMIC, POLICIES | {"isolation.days": 3})
    queries = [
        lambda rows: rows.filter(pl.col("day") == 9, policy="other").select("run", "infections"),
        lambda rows: rows.select("cost", "policy").head(200),
        lambda rows: rows.head(200).filter(pl.col("infections") > 2),
        lambda rows: rows.select(pl.len()),
        lambda rows: rows.group_by("policy", maintain_order=True).agg(pl.sum("infections")),
    ]
    for stage in ("on the shelf", "in a folder"):
        for query in queries:
            assert_frame_equal(query(results.scan()).collect(), query(results.daily))
        if stage == "on the shelf":
            results.save(tmp_path / "out")
    assert_frame_equal(results.scan("summary").collect(), results.summary)
    for name, words in (("dialy", "Did you mean 'daily'"), ("findings", "no table"), ("events", "no event log")):
        with pytest.raises(outpace.InputError, match=words):
            results.scan(name)


@pytest.mark.parametrize("is_large", [False, True])
def test_results_outlive_their_folder_and_can_be_pickled(is_large, on_disk, tmp_path, monkeypatch):
    expected, folder = simulate(EPIDEMIC), tmp_path / "out"
    on_disk()
    if not is_large:
        monkeypatch.setattr(tables, "_SMALL_FILE", 10**9)
    made, opened = simulate(EPIDEMIC, out=folder), outpace.open_results(folder)
    simulate(EPIDEMIC, seed=7, out=folder, overwrite=True)
    shutil.rmtree(folder)
    for results in (made, opened, pickle.loads(pickle.dumps(opened))):
        assert_same_results(results, expected)


def test_no_more_than_a_few_blocks_wait_to_be_stored(monkeypatch):
    monkeypatch.setattr(runner, "_BLOCK_RUN_DAYS", 60)
    begun, waiting, simulate_block, add = [], [], executor.simulate, gathering.Gatherer.add
    monkeypatch.setattr(executor, "simulate", lambda *given: begun.append(1) or simulate_block(*given))

    def add_slowly(self, *given):
        time.sleep(0.01)
        waiting.append(len(begun) - len(waiting))
        add(self, *given)

    monkeypatch.setattr(gathering.Gatherer, "add", add_slowly)
    simulate(EPIDEMIC, runs=40, workers=2)
    assert (len(waiting), max(waiting) <= 4) == (40, True)


def test_a_large_table_that_is_damaged_says_so_and_is_run_again(on_disk, tmp_path):
    on_disk()
    expected = simulate(EPIDEMIC, runs=30, out=tmp_path).daily
    content = (tmp_path / "daily.parquet").read_bytes()
    (tmp_path / "daily.parquet").unlink()
    (tmp_path / "daily.parquet").write_bytes(content[:4] + bytes(5000) + content[5004:])
    with pytest.raises(outpace.InputError, match=r"daily\.parquet is missing or damaged"):
        outpace.open_results(tmp_path).daily  # noqa: B018
    assert_frame_equal(simulate(EPIDEMIC, runs=30, out=tmp_path).daily, expected)
