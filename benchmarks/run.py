"""Runs the benchmarks named on the command line, or all of them. Each gets a fresh process."""

import os
import platform
import subprocess
import sys

import doubt
import networks
import peers
import planner
import scaling
import tracing
import variants

ONE_CORE = {"epiworld": peers.against_epiworld, "covasim": peers.against_covasim, "office": scaling.small_office}
ALL_CORES = {"workers": scaling.two_workers, "compile": scaling.first_run, "pairing": scaling.pairing}
ONE_CORE |= {"starsim": peers.against_starsim, "growth": scaling.growth}
ONE_CORE |= {"network": networks.against_epiworld, "site": scaling.real_site, "measles": scaling.measles_school}
ALL_CORES |= {"list": networks.long_list, "virginia": networks.virginia}
ALL_CORES |= {"sequencing": variants.one_epidemic, "estimate": variants.estimates}
ONE_CORE |= {"app": tracing.app_run}
ALL_CORES |= {"doubt": doubt.drawn_keys, "sobol": doubt.sobol, "outbreak": doubt.outbreaks}
ALL_CORES |= {"memory": scaling.more_runs, "sites": scaling.many_sites, "tracing": tracing.example}
ALL_CORES |= {"unbounded": tracing.memory, "planner": planner.redraw}
STUDIES = {"variants-full": variants.at_full_size, "variants-grid": variants.whole_grid}  # long, so only by name
STUDIES |= {"grid-memory": variants.grid_memory}
BENCHMARKS = ONE_CORE | ALL_CORES | STUDIES


def run_here(name: str) -> None:
    if name in ONE_CORE and hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    BENCHMARKS[name]()


if __name__ == "__main__":
    names = sys.argv[1:] or list(ONE_CORE | ALL_CORES)
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"Unknown: {', '.join(unknown)}. The benchmarks are: {', '.join(BENCHMARKS)}.")
    if len(names) == 1:
        run_here(names[0])
    else:
        print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores", flush=True)
        for name in names:
            subprocess.run([sys.executable, __file__, name], env=os.environ | {"COVASIM_VERBOSE": "0"}, check=True)
