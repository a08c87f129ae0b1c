"""How soon the planner shows the results of a change, in Chromium."""

import re
import shutil
import statistics
import subprocess
import sys
import time

from timing import verdict


def redraw() -> None:
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium")):
        print("The planner: skipped, for want of chromium")
        return
    line, times = [sys.executable, "-m", "outpace", "serve", "--no-browser", "--port", "0"], []
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as driver:
        try:
            page = driver.chromium.launch(executable_path=chromium).new_page()
            page.goto(re.search(r"http://[\d.]+:\d+", server.stdout.readline())[0])
            for people in range(495, 505):  # the first only warms up
                field = page.get_by_label("Number of people")
                field.wait_for()
                began = time.perf_counter()
                field.fill(str(people))
                shown = f"document.getElementById('results').innerText.includes('{people} people')"
                page.wait_for_function(shown, timeout=120_000)
                times.append(time.perf_counter() - began)
        finally:
            server.terminate()
    usual, longest = statistics.median(times[1:]), max(times[1:])
    print(f"From a keystroke to the results: {usual:.2f} s, at most {longest:.2f} s {verdict(longest < 2, '2 s')}")
