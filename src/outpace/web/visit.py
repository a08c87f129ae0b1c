"""One visitor's connection: what they do, and what they are shown."""

import asyncio
import copy
import logging
import time
from collections.abc import Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from shiny import Session

from outpace.errors import InputError
from outpace.machine import as_guest
from outpace.running.blocks import Canceled
from outpace.scenario.overlay import Key
from outpace.web import actions, limits, views, work
from outpace.web.calculators import CALCULATORS
from outpace.web.form import placed
from outpace.web.inputs import id_of, value_of
from outpace.web.visitor_state import VisitorState
from outpace.web.worksheet import Worksheet

T = TypeVar("T")
UPLOADS = ("roster", "contacts", "scenario")
_LONG_WORK = ThreadPoolExecutor(2, thread_name_prefix="planner")  # for all visitors together
_TICK = 0.2
_SLOW_START = 3


class Visit:
    def __init__(self, session: Session) -> None:
        self._session, self._visitor = session, VisitorState()
        self._turn = asyncio.Lock()  # what a visitor does is dealt with in order
        self._tasks: set[asyncio.Task[None]] = set()
        self._work: dict[str, work.Work] = {}
        self._calculators: dict[str, str] = {}
        self.shown: dict[str, work.Done] = {}  # by the part of the page

    def hear(self, event: dict[str, Any]) -> None:
        self._start(self._deal_with(event))

    def upload(self, kind: str, files: list[Any]) -> None:
        self._start(self._take_upload(kind, files))

    def close(self) -> None:
        self._cancel("results", "best")
        self._visitor.close()

    async def _deal_with(self, event: dict[str, Any]) -> None:
        action, target, choice = (str(event.get(name, "")) for name in ("action", "target", "choice"))
        typed = {str(place): str(text) for place, text in dict(event.get("typed") or {}).items()}
        async with self._turn:
            edits = typed.keys() & self._visitor.form.fields.keys()
            if sum(self._visitor.type(place, typed[place]) for place in typed if place in edits):
                await self._show_form(None)
            if action == "start" or typed.keys() - edits:
                self._calculators |= {
                    field.id: typed[field.id]
                    for each in CALCULATORS.values()
                    for field in each.fields
                    if field.id in typed
                }
                self._start(self._calculate())
            if action == "cancel":
                self._cancel(target)
            elif action == "search":
                if edits:
                    await self._compare()
                await self._search(dict(event.get("search") or {}))
            elif action not in ("", "run"):
                if action in ("example", "undo", "drop-roster", "drop-contacts"):
                    await self._send(uploaded={kind: {"text": "", "failed": False} for kind in UPLOADS})
                await self._show_form(await asyncio.to_thread(self._change, action, target, choice))
            if action not in ("cancel", "search") and (action or edits):
                await self._compare()

    def _change(self, action: str, target: str, choice: str) -> Key | None:
        visitor = self._visitor
        if action == "start":
            try:
                visitor.replace(Worksheet.from_json(choice))
            except (ValueError, KeyError, TypeError, AttributeError):  # nothing was kept, or by another version
                visitor.replace(actions.example("office"))
            visitor.before = None
        elif action == "add-winner" and "best" in self.shown and (winner := work.new_winner(self.shown["best"])):
            sheet = copy.deepcopy(visitor.sheet)
            added = sheet.add_policy(*winner)
            visitor.replace(sheet)
            return added
        else:
            return visitor.act(action, target, choice)
        return None

    async def _take_upload(self, kind: str, files: list[Any]) -> None:
        async with self._turn:
            try:
                said = await asyncio.to_thread(self._visitor.upload, kind, files)
            except InputError as error:
                await self._send(uploaded={kind: {"text": self._plain(error), "failed": True}})
                return
            await self._send(uploaded={kind: {"text": said, "failed": False}})
            await self._show_form(None)
            await self._compare()

    async def _show_form(self, added: Key | None) -> None:
        visitor = self._visitor
        html = views.rendered(
            "form",
            visitor.form,
            visitor.sheet,
            list(visitor.columns),
            actions.OFFERED_MEASURES,
            bool(visitor.before),
            visitor.of_disease,
        )
        first = (field for field, _ in visitor.form.fields.values() if added and field.key[: len(added)] == added)
        await self._send(html={"form": html}, focus=next((field.id for field in first if field.basic), None))

    async def _compare(self) -> None:
        visitor = self._visitor
        self._cancel("results", "best")
        self.shown.pop("best", None)
        await self._send(html={"best": ""}, keep=visitor.sheet.as_json())
        if problems := visitor.sheet.problems():
            await self._blame([(id_of(key), why) for key, why in problems.items()])
            return
        document = visitor.sheet.document()

        def job(own: work.Work) -> tuple[work.Done, str]:
            done = work.compare(document, visitor.folder, own)
            return done, views.comparison(done.outcome)

        async def show() -> None:
            try:
                if found := await self._carry_out("results", own, job):
                    self.shown["results"] = found[0]
                    await self._blame([])
                    await self._send(html={"results": found[1]}, current=True)
            except InputError as error:
                await self._blame(placed(self._plain(error), visitor.sheet, visitor.form))

        own = self._work["results"] = work.Work()
        await self._send(current=False)
        self._start(show())

    async def _search(self, asked: dict[str, Any]) -> None:
        visitor = self._visitor
        self._cancel("best")
        try:
            budget = value_of(str(asked.get("budget", "")), "number")
            if not isinstance(budget, int | float) or budget < 0:
                raise ValueError("Give the most that you can spend.")
            if visitor.sheet.problems():
                raise ValueError("Correct the marked fields first.")
        except ValueError as error:
            await self._send(problems={"budget": [["budget", str(error)]]})
            return
        document, limited = visitor.sheet.document(), "cost" if asked.get("limited") == "cost" else "spending"

        def job(own: work.Work) -> tuple[work.Done, str]:
            done = work.search(document, visitor.folder, own, limited, budget, bool(asked.get("widely")))
            return done, views.best(done.outcome, bool(work.new_winner(done)))

        async def show() -> None:
            try:
                if found := await self._carry_out("best", own, job):
                    self.shown["best"] = found[0]
                    await self._send(html={"best": found[1]})
            except InputError as error:
                await self._send(problems={"budget": [["budget", self._plain(error).removeprefix("scenario: ")]]})

        own = self._work["best"] = work.Work()
        await self._send(html={"best": ""}, problems={"budget": []})
        self._start(show())

    async def _carry_out(self, place: str, own: work.Work, job: Callable[[work.Work], T]) -> T | None:
        """None if it was canceled, or if newer work has taken its place."""

        def confined() -> T:
            if own.canceled.is_set():
                raise Canceled
            with as_guest(limits.MEMORY):
                return job(own)

        future, began = asyncio.get_running_loop().run_in_executor(_LONG_WORK, confined), time.monotonic()
        future.add_done_callback(lambda ended: ended.exception())  # nobody waits for canceled work
        ended = {"state": "done", "text": ""}
        try:
            while not future.done() and not own.dropped:
                await self._send(status={place: _status(own, time.monotonic() - began)})
                await asyncio.wait([future], timeout=_TICK)
                if time.monotonic() - began > 2 * limits.MOST_SECONDS:
                    own.drop()
                    raise InputError("runs: this took too long, and was stopped. Use fewer runs, days or policies.")
            if own.dropped:
                ended = {"state": "canceled", "text": "Canceled."}
                return None
            return future.result()
        finally:
            if self._work.get(place) is own:
                await self._send(status={place: ended})

    async def _calculate(self) -> None:
        typed = dict(self._calculators)
        for name, calculator in CALCULATORS.items():
            sentences, problems = await asyncio.to_thread(calculator.answer, typed)
            if typed == self._calculators:
                await self._send(
                    html={f"answer-{name}": views.rendered("answer", sentences)},
                    problems={name: list(problems.items())},
                )

    async def _blame(self, problems: list[tuple[str, str]]) -> None:
        fields = self._visitor.form.fields
        listed = [(place, fields[place][0].label if place in fields else "", why) for place, why in problems]
        await self._send(
            problems={"form": problems}, html={"problems": views.rendered("problems", listed)}, current=False
        )

    def _cancel(self, *places: str) -> None:
        for place in self._work.keys() & set(places):
            self._work[place].drop()

    def _plain(self, error: InputError) -> str:
        return work.without_folder(str(error), self._visitor.folder)

    def _start(self, coroutine: Coroutine[Any, Any, None]) -> None:
        async def never_silent() -> None:
            try:
                await coroutine
            except Exception:
                logging.getLogger(__name__).exception("The planner failed")
                await self._blame(
                    [("", "This failed for a reason that is not yours. The server's terminal has the details.")]
                )

        task = asyncio.create_task(never_silent())
        self._tasks.add(task)  # or it could be collected while it runs
        task.add_done_callback(self._tasks.discard)

    async def _send(self, **parts: object) -> None:
        await self._session.send_custom_message("show", parts)


def _status(own: work.Work, seconds: float) -> dict[str, object]:
    stage, done, total = own.progress
    if not done:
        first_time = " The first run on a computer also compiles, for about 20 seconds." * (seconds > _SLOW_START)
        return {"state": "working", "text": f"Preparing.{first_time}"}
    text = "Drawing the results." if done == total else f"{stage}: {done:,} of {total:,}"
    return {"state": "working", "text": text, "share": done / total}
