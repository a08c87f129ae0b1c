"""Which requests the planner answers. Without this, a page elsewhere could use it through a visitor's browser."""

import logging
import re
from collections.abc import Sequence
from typing import Any
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse

from outpace.errors import InputError
from outpace.web import limits

LOOPBACK = ("127.0.0.1", "localhost", "::1")
_USUAL_PORTS = {"http": 80, "https": 443}
_MOST_WARNINGS = 5

Place = tuple[str, int | None]  # a name, and any port


def _place_of(text: str) -> Place | None:
    try:
        parts = urlsplit(text if "://" in text else f"//{text}")
        return (parts.hostname, parts.port) if parts.hostname else None
    except ValueError:
        return None


class Guard:
    def __init__(self, app: Any, host: str, allowed: Sequence[str] = ()) -> None:
        """It listens at `host`. Beyond this computer, it answers under any name unless some are `allowed`."""
        self._app, self._allowed, self._warned = app, list[Place](), set[str]()
        for name in allowed:
            if re.search(r"[*,\s]", name) or not (place := _place_of(name)):
                raise InputError(
                    f"--allow-host takes a name such as planner.example.org, not '{name}'. Repeat it for more."
                )
            self._allowed.append(place)
        names = {*LOOPBACK, host.lower(), *(name for name, _ in self._allowed)}
        self._names = names if allowed or host in LOOPBACK else None

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        if scope["type"] == "lifespan" or not (refusal := self._refusal(scope)):
            await self._app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await refusal(scope, receive, send)

    def _refusal(self, scope: Any) -> PlainTextResponse | None:
        headers, method = Headers(scope=scope), scope.get("method")
        host = _place_of(headers.get("host", ""))
        if self._names is not None and (not host or host[0] not in self._names):
            return self._refused("Invalid host header", host, 400)
        origin = headers.get("origin")
        if origin is not None and method not in ("GET", "HEAD") and not self._is_own(origin, headers):
            return self._refused("The page that asked is not the planner's own", _place_of(origin), 403)
        length = headers.get("content-length", "")
        if method == "POST" and (not length.isdecimal() or int(length) > limits.UPLOAD_BYTES):
            return PlainTextResponse("The file is too large.", 413)
        return None

    def _is_own(self, origin: str, headers: Headers) -> bool:
        """A page cannot choose the headers that say where it sent a request. Another port is another program."""
        if "://" not in origin or not (place := _place_of(origin)):
            return False
        name, port, usual = *place, _USUAL_PORTS.get(origin.partition(":")[0])
        asked = [_place_of(headers.get(each, "").split(",")[0].strip()) for each in ("host", "x-forwarded-host")]
        return any(own and own[0] == name and (own[1] or usual) == (port or usual) for own in (*asked, *self._allowed))

    def _refused(self, reason: str, place: Place | None, status: int) -> PlainTextResponse:
        name = ":".join(str(part) for part in place if part) if place else ""
        advice = f" If {name!a} is your own proxy, start the planner with --allow-host and that name."
        text = f"{reason}." + advice * (name not in ("", "null"))
        if text not in self._warned and len(self._warned) < _MOST_WARNINGS:
            self._warned.add(text)
            logging.getLogger("outpace").warning(f"Refused a request: {text}")
        return PlainTextResponse(text, status)
