"""The planner in real Chromium, against a server that the tests start on loopback."""

import http.client
import re
import shutil
import socket
import socketserver
import subprocess
import sys
import threading
from contextlib import suppress
from urllib.parse import urlsplit

import openpyxl
import pytest
from support import TEAMS

import outpace

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
expect.set_options(timeout=120_000)  # the first run may have to compile
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
PUBLIC = "planner.localhost"  # which a browser takes for this computer
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not CHROMIUM, reason="no Chromium on the PATH")]


@pytest.fixture(scope="module")
def address():
    line = [sys.executable, "-m", "outpace", "serve", "--no-browser", "--port", "0", "--allow-host", PUBLIC]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as server:
        yield re.search(r"http://127\.0\.0\.1:\d+", server.stdout.readline())[0]
        server.terminate()


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def visit(browser, address):
    """Opens the planner as a new visitor. No page may fail in its script, or ask for anything elsewhere."""
    contexts, faults = [], []

    def visit(width=1280, address=address):
        contexts.append(browser.new_context(viewport={"width": width, "height": 800}))
        contexts[-1].route(
            lambda url: not url.startswith(address), lambda route: faults.append(route.request.url) or route.abort()
        )
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.goto(address)
        expect(results(page)).to_contain_text("500 people have")
        return page

    yield visit
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def proxy(address):
    """It offers the planner under /outpace/, and passes on the name that it was asked under."""

    class Forward(socketserver.StreamRequestHandler):
        def handle(self):
            head = b""
            while (line := self.rfile.readline()).strip():
                head += line
            if not re.match(rb"\w+ /outpace/", head):
                return
            if b"upgrade: websocket" not in head.lower():
                head = re.sub(rb"(?im)^connection:.*\n", b"", head) + b"Connection: close\r\n"
            with suppress(OSError), socket.create_connection(("127.0.0.1", urlsplit(address).port)) as planner:
                planner.sendall(head.replace(b"/outpace/", b"/", 1) + b"\r\n")
                threading.Thread(target=self.send_on, args=(planner,), daemon=True).start()
                while answer := planner.recv(65_536):
                    self.wfile.write(answer)
                self.request.shutdown(socket.SHUT_RDWR)

        def send_on(self, planner):
            with suppress(OSError, ValueError):
                while more := self.rfile.read1(65_536):
                    planner.sendall(more)
                planner.shutdown(socket.SHUT_WR)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Forward) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://{PUBLIC}:{server.server_address[1]}/outpace/"
        server.shutdown()


def results(page):
    return page.locator("#results:not(.outdated)")


def upload(page, label, path):
    page.get_by_label(label, exact=True).set_input_files(path)


def download(page, name, folder):
    with page.expect_download() as started:
        page.get_by_role("link", name=name, exact=True).click()
    started.value.save_as(folder / started.value.suggested_filename)
    return folder / started.value.suggested_filename


def test_from_one_s_own_roster_to_a_recommended_policy_and_its_files(visit, write, tmp_path):
    page = visit()
    upload(page, "Roster", write("staff.csv", TEAMS.write_csv()))
    expect(results(page)).to_contain_text("300 people have")
    page.get_by_label("Budget for the whole period").fill("54,000")
    page.get_by_role("button", name="Find the best policy").click()
    expect(page.locator("#best")).to_contain_text("with spending at most $54,000")
    assert "$54,000, choose" in page.locator("#best").inner_text()
    assert "The best policy" in download(page, "Report of this search", tmp_path).read_text(encoding="utf-8")
    page.get_by_role("button", name="Add it to my policies").click()
    row = results(page).get_by_role("row").filter(has_text="best: ").first
    shown = float(row.locator("td span").first.inner_text())
    shutil.unpack_archive(download(page, "Scenario file", tmp_path), tmp_path / "own")
    again = outpace.run(next((tmp_path / "own").glob("*.toml"))).summary["infections"][-1]
    assert shown == pytest.approx(again, abs=0.051)
    assert openpyxl.load_workbook(download(page, "Excel file", tmp_path))["Comparison"]["C7"].value == pytest.approx(
        again
    )
    assert "best: " in download(page, "Report", tmp_path).read_text(encoding="utf-8")


def test_an_error_is_beside_its_field_and_what_was_typed_survives_even_a_reload(visit):
    page = visit()
    page.get_by_label("Number of people").fill("250")
    wrong = page.get_by_label("Already vaccinated")
    wrong.fill("lots")
    page.get_by_role("button", name="Add a policy").click()
    expect(page.get_by_label("Name of the policy")).to_have_count(5)
    page.get_by_label("Budget for the whole period").fill("900")
    page.reload()
    expect(page.get_by_label("Budget for the whole period")).to_have_value("900")
    expect(wrong).to_have_accessible_description(re.compile("Give a percentage from 0 to 100"))
    expect(wrong).to_have_value("lots")
    wrong.fill("40")
    expect(results(page)).to_contain_text("250 people have")
    expect(page.locator("[aria-invalid]")).to_have_count(0)
    page.get_by_role("combobox", name="Disease", exact=True).select_option("influenza")
    expect(page.locator("#form")).to_contain_text("were for the other disease, and are gone: R0")
    expect(page.get_by_label("How contagious it is (R0)")).to_have_value("")


def test_long_work_shows_progress_leaves_the_page_responsive_and_can_be_canceled(visit):
    page = visit()
    page.get_by_label("Number of people").fill("100000")
    status = page.locator("#results-status")
    expect(status).to_contain_text("of 1,000")
    page.get_by_role("link", name="Calculators").click()
    page.get_by_label("People infected").fill("6")
    expect(page.locator("#answer-pool")).to_contain_text("pools of 5")
    page.get_by_role("link", name="Plan").click()
    status.get_by_role("button", name="Cancel").click()
    expect(status).to_contain_text("Canceled")
    expect(status.get_by_role("button", name="Run again")).to_be_visible()


def test_text_stays_text_and_visitors_are_apart(visit, write):
    one, other, name = visit(), visit(), '<img src=x onerror="document.title=1">'
    upload(one, "Roster", write("private.csv", "id,team\n" + "".join(f"{n},<i>{n % 2}</i>\n" for n in range(40))))
    expect(results(one)).to_contain_text("40 people have")
    one.get_by_label("Name of the policy").first.fill(name)
    expect(results(one).get_by_role("rowheader", name=name).first).to_be_visible()
    assert (one.locator("main img, main i").count(), one.title()) == (0, "Outpace planner")
    scenario = 'days = 9\ndisease.preset = "covid-19"\npopulation.roster = "private.csv"'
    upload(other, "Scenario", write("s.toml", scenario))
    expect(other.locator("#problems")).to_contain_text("The scenario needs private.csv")
    assert "onerror" not in other.content()


def test_by_keyboard_alone(visit):
    page = visit()

    def tab_to(name):
        for _ in range(200):
            page.keyboard.press("Tab")
            if page.evaluate("(document.activeElement.labels?.[0] ?? document.activeElement).innerText") == name:
                return
        pytest.fail(f"Tab never reaches {name}")

    tab_to("Care home")
    page.keyboard.press("Enter")
    expect(results(page)).to_contain_text("120 people have")
    tab_to("Add a policy")
    page.keyboard.press("Enter")
    expect(page.get_by_label("Name of the policy").last).to_be_focused()
    tab_to("Add measure")
    page.keyboard.press("Enter")
    expect(results(page)).to_contain_text("new policy")
    tab_to("Budget for the whole period")
    page.keyboard.type("0\n")
    expect(page.locator("#best")).to_contain_text('choose "baseline"')
    assert (
        page.evaluate("[...document.querySelectorAll('input, select')].filter(e => !e.labels.length && !e.ariaLabel)")
        == []
    )


def test_on_a_phone_nothing_is_wider_than_the_screen(visit):
    page = visit(width=360)
    assert (page.locator("head meta[name=viewport]").count(), page.locator("html").get_attribute("lang")) == (1, "en")
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    for name in ("Plan", "Calculators"):
        page.get_by_role("link", name=name, exact=True).click()
        assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_it_works_behind_a_proxy_under_a_path(visit, proxy, write, tmp_path):
    page = visit(address=proxy)
    upload(page, "Roster", write("staff.csv", TEAMS.write_csv()))
    expect(results(page)).to_contain_text("300 people have")
    assert "300 people have" in download(page, "Report", tmp_path).read_text(encoding="utf-8")


def test_a_page_from_elsewhere_gets_no_websocket(visit, proxy, address):
    opens = """url => new Promise(done => {
        const socket = new WebSocket(url); socket.onopen = () => done(true); socket.onerror = () => done(false)})"""
    page, own = visit(address=proxy), address.replace("http", "ws") + "/websocket/"
    assert not page.evaluate(opens, own)
    assert page.evaluate(opens, proxy.replace("http", "ws") + "websocket/")


def test_the_server_refuses_another_host_s_name_and_a_huge_upload(address):
    def status(method, path, headers):
        connection = http.client.HTTPConnection(urlsplit(address).netloc)
        connection.request(method, path, headers=headers)
        return connection.getresponse().status

    assert (status("GET", "/", {}), status("GET", "/", {"Host": "other.example"})) == (200, 400)
    assert status("POST", "/session/x/upload/y", {"Content-Length": "30000000"}) == 413
