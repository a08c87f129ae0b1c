"""From charts to pictures, offline.

The renderer has a process of its own, since its JavaScript engine ends the whole process when it lacks memory.
"""

import atexit
import base64
import importlib.util
import json
import os
import re
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from outpace.processes import start_python

# Vega looks text up in JavaScript objects, which all have these names already.
_TAKEN = "constructor|hasOwnProperty|isPrototypeOf|propertyIsEnumerable|toLocaleString|toString|valueOf|__\\w+__"
_TAKEN_NAME = re.compile(rf'(?<!\\)"({_TAKEN})"(?!:)')
_UNSEEN = "\u2060"


def with_safe_names(chart: str) -> str:
    """For a chart as JSON. A name that Vega would trip over gets a character that has no width."""
    return _TAKEN_NAME.sub(lambda found: json.dumps(found[1] + _UNSEEN), chart)


def safe_elsewhere(drawn: Any) -> Any:
    """For a chart that a notebook will draw."""
    given = json.dumps(drawn.to_dict(validate=False))
    return (
        drawn if (safe := with_safe_names(given)) == given else type(drawn).from_dict(json.loads(safe), validate=False)
    )


class NoChart(OSError):
    """It could not be drawn. The message says why."""

    def __init__(self, reason: str) -> None:
        super().__init__(0, reason, "A chart could not be drawn")


class _Renderer:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._turn = threading.Lock()
        self._unusable = ""  # why it died before its first chart, as it would again

    def draw(self, chart: dict[str, Any], *, png: bool) -> str:
        request = with_safe_names(json.dumps({"chart": chart, "png": png})).encode() + b"\n"
        with self._turn:
            if self._unusable:
                raise NoChart(self._unusable)
            is_new, reply = self._process is None or self._process.poll() is not None, b""
            try:
                with suppress(OSError):
                    if is_new:
                        self._start()
                    assert self._process and self._process.stdin and self._process.stdout
                    self._process.stdin.write(request)
                    self._process.stdin.flush()
                    reply = self._process.stdout.readline()
            finally:
                if not reply.endswith(b"\n"):  # after an interrupt too, or the next chart would get this one's answer
                    self.close()
            if not reply.endswith(b"\n"):
                self._unusable = _known_obstacle() if is_new else ""
                raise NoChart(self._unusable or "the program that draws them stopped, perhaps for want of memory")
        if "error" in (answer := json.loads(reply)):
            raise NoChart(answer["error"].strip().splitlines()[0])
        return str(answer["picture"]).replace(_UNSEEN, "")

    def _start(self) -> None:
        self.close()
        self._process = start_python(Path(__file__).with_name("renderer.py"))

    def close(self) -> None:
        process, self._process = self._process, None
        if process:
            with suppress(OSError), process:
                process.kill()


def _known_obstacle() -> str:
    if not importlib.util.find_spec("vl_convert"):
        return "the package vl-convert-python is not installed, and there is none for Windows on ARM"
    if sys.platform != "win32":
        import resource

        if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            return (
                f"`ulimit -v` allows {limit / 2**30:,.0f} GB of addresses, and the program that draws them reserves "
                "over 64 GB, of which it uses little"
            )
    return ""


def _renew() -> None:
    global _renderer
    _renderer = _Renderer()


_renderer = _Renderer()
atexit.register(lambda: _renderer.close())
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew)


def warm_up() -> None:
    """The renderer takes a while to start, and can do that beside other work."""

    def draw_nothing() -> None:
        with suppress(NoChart):
            svg_of({"mark": "point", "data": {"values": []}})

    threading.Thread(target=draw_nothing, daemon=True).start()


def svg_of(specification: dict[str, Any]) -> str:
    return _renderer.draw(specification, png=False)


def as_svg(drawn: Any) -> str:
    return svg_of(drawn.to_dict(validate=False))


def as_png(drawn: Any) -> bytes:
    return base64.b64decode(_renderer.draw(drawn.to_dict(validate=False), png=True))
