"""The Shiny application, and the server around it."""

import asyncio
import socket
from collections.abc import AsyncIterator, Callable, Sequence
from pathlib import Path
from typing import Any

from outpace.errors import InputError, missing_extra
from outpace.report.charts.rendering import warm_up
from outpace.version import __version__
from outpace.web.actions import OFFERED_EXAMPLES

try:
    import uvicorn
    from shiny import App, Inputs, Outputs, Session, reactive, render, ui
except ImportError:
    raise missing_extra("The planner", "shiny", "web") from None

from outpace.web import downloads, limits, views
from outpace.web.calculators import CALCULATORS
from outpace.web.guard import LOOPBACK, Guard
from outpace.web.visit import UPLOADS, Visit
from outpace.web.work import Done

_MESSAGE_BYTES = 2_000_000


def _server(inputs: Inputs, outputs: Outputs, session: Session) -> None:
    visit = Visit(session)
    session.on_ended(visit.close)

    @reactive.effect
    def _hear() -> None:
        visit.hear(inputs.event())

    def take(kind: str) -> None:
        @reactive.effect
        def _take() -> None:
            if files := inputs[kind]():
                visit.upload(kind, files)

    def offer(name: str, place: str, file_name: Callable[[Done], str], content: Callable[[Done], bytes]) -> None:
        @outputs(id=name, suspend_when_hidden=False)
        @render.download_link(filename=lambda: file_name(visit.shown[place]) if place in visit.shown else "nothing.txt")
        async def _download() -> AsyncIterator[bytes]:
            yield await asyncio.to_thread(content, visit.shown[place]) if place in visit.shown else b""

    for kind in UPLOADS:
        take(kind)
    offer("get_report", "results", lambda done: f"{downloads.stem(done)}.html", downloads.report)
    offer("get_workbook", "results", lambda done: f"{downloads.stem(done)}.xlsx", downloads.workbook)
    offer("get_scenario", "results", downloads.scenario_name, downloads.scenario)
    offer("get_search", "best", lambda done: f"{downloads.stem(done)}-best.html", downloads.report)


def create_app(host: str = LOOPBACK[0], allowed_hosts: Sequence[str] = ()) -> Any:
    head, body = views.rendered("head"), views.rendered("body", OFFERED_EXAMPLES, CALCULATORS, limits, __version__)
    page = ui.tags.html(ui.tags.body(ui.head_content(ui.HTML(head)), ui.HTML(body)), lang="en")
    app = App(page, _server, static_assets={"/static": Path(__file__).with_name("static")})

    return Guard(app, host, allowed_hosts)


def serve(host: str, port: int | None, on_ready: Callable[[str], object], allowed_hosts: Sequence[str] = ()) -> None:
    """Without a port, the first free one from 8000."""
    app = create_app(host, allowed_hosts)
    for number in range(8000, 8020) if port is None else [port]:
        try:
            listening = socket.create_server((host, number))
            break
        except OSError as error:
            refusal = InputError(
                f"Cannot listen on {host}:{number}: {error.strerror}. Choose another --port or --host."
            )
    else:
        raise refusal
    warm_up()
    config = uvicorn.Config(app, log_level="warning", ws_max_size=_MESSAGE_BYTES, timeout_graceful_shutdown=3)
    on_ready(f"http://{host}:{listening.getsockname()[1]}")
    uvicorn.Server(config).run([listening])
