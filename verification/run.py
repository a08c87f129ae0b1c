"""The full verification: the engine must pass every check, and each planted fault must fail one."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from checks import against_plain, against_theory, failures, plain_figures
from scenarios import SCENARIOS

import outpace

PLAIN_RUNS = 600

# A name, the scenario that should show it, and the edit to a copy of the source.
FAULTS = (
    (
        "a delay off by one",
        "screening",
        "measures/testing/laboratory.py",
        "day + round_up(wait",
        "day + 1 + round_up(wait",
    ),
    (
        "a pool not diluted",
        "pools",
        "measures/testing/assay.py",
        "_share_found_in(method, total / len(pool))",
        "_share_found_in(method, total)",
    ),
    (
        "isolation a day short",
        "network",
        "measures/isolation/rules.py",
        "counted_from + round_up(length)",
        "counted_from + round_up(length) - 1",
    ),
    ("days off counted as lost", "rota", "engine/lost_days.py", "start, OFF_SITE, 0)", "start, 0, 0)"),
    (
        "a leaky vaccine for all-or-nothing",
        "rota",
        "measures/vaccination/keys.py",
        'nothing = vaccination.action == "all-or-nothing"',
        "nothing = False",
    ),
    ("no superspreading", "waning", "engine/mixing.py", "factor_table(spec.disease.dispersion)", "factor_table(None)"),
    ("vaccine escape ignored", "variant", "engine/mixing.py", "by_status += vaccine_escape *", "by_status += 0 *"),
    (
        "a response's window a day long",
        "test to stay",
        "measures/responses/triggers.py",
        "> day - trigger.within",
        ">= day - trigger.within",
    ),
    ("a response never renewed", "drugs", "measures/responses/triggers.py", "if trigger.renews:", "if False:"),
    (
        "a look-back a day short",
        "quarantine",
        "measures/app/rules.py",
        "day, self.lookback), day)",
        "day, self.lookback - 1), day)",
    ),
)


def caught(fault: tuple[str, ...], figures: dict) -> bool:
    title, scenario, file, right, wrong = fault
    with tempfile.TemporaryDirectory() as folder:
        path = Path(shutil.copytree(Path(outpace.__file__).parent, Path(folder, "outpace")), file)
        source = path.read_text(encoding="utf-8")
        assert source.count(right) == 1, f"{file} no longer has the line for {title}"
        path.write_text(source.replace(right, wrong), encoding="utf-8")
        environment = os.environ | {"PYTHONPATH": folder, "OUTPACE_CACHE_DIR": str(Path(folder, "cache"))}
        arguments = [sys.executable, __file__, scenario, json.dumps(figures[scenario])]
        found = subprocess.run(arguments, env=environment, check=True, stdout=subprocess.PIPE, text=True).stdout
    print(f"{title}: {'caught' if found else 'NOT CAUGHT'}\n{found}", flush=True)
    return bool(found)


def main() -> int:
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        figures = dict(zip(SCENARIOS, pool.map(partial(plain_figures, runs=PLAIN_RUNS), SCENARIOS), strict=True))
    comparisons = [each for name in SCENARIOS for each in against_plain(name, figures[name])] + against_theory(200)
    print(f"{'':<46}{'engine':>12}{'expected':>12}{'z':>8}", *comparisons, sep="\n")
    failed = failures(comparisons)
    print(
        f"\n{len(failed)} of {len(comparisons)} comparisons fail.", *failed, "\nPlanted faults:\n", sep="\n", flush=True
    )
    with ThreadPoolExecutor(os.cpu_count()) as threads:
        all_caught = all(list(threads.map(partial(caught, figures=figures), FAULTS)))
    return 0 if all_caught and not failed else 1


if __name__ == "__main__":
    if len(sys.argv) == 1:
        sys.exit(main())
    for failure in failures(against_plain(sys.argv[1], json.loads(sys.argv[2]))):
        print(failure)
