import asyncio

import pytest

from outpace.errors import InputError
from outpace.web.guard import Guard

LOCAL, PROXY = "127.0.0.1:8000", "plan.example.org"


def is_answered(headers, kind="websocket", host="127.0.0.1", allowed=()):
    reached = []

    async def note(*given):
        reached.append(len(given))

    scope = {"type": kind.lower().replace("post", "http").replace("get", "http")}
    scope |= {} if kind == "websocket" else {"method": kind}
    given = {"content-length": "1"} | headers
    scope["headers"] = [(name.encode(), value.encode()) for name, value in given.items()]
    asyncio.run(Guard(note, host, allowed)(scope, note, note))
    return reached == [3]


@pytest.mark.parametrize("kind", ["websocket", "POST"])
@pytest.mark.parametrize(
    ("headers", "options", "answered"),
    [
        ({"host": LOCAL, "origin": f"http://{LOCAL}"}, {}, True),
        ({"host": LOCAL}, {}, True),
        ({"host": LOCAL, "origin": "https://other.example"}, {}, False),
        ({"host": LOCAL, "origin": "http://127.0.0.1:9000"}, {}, False),
        ({"host": LOCAL, "origin": "null"}, {}, False),
        ({"host": LOCAL, "origin": "http://[bad"}, {}, False),
        ({"host": PROXY, "origin": f"https://{PROXY}"}, {}, False),
        ({"host": PROXY, "origin": f"https://{PROXY}"}, {"allowed": [PROXY.upper()]}, True),
        ({"host": LOCAL, "origin": f"https://{PROXY}"}, {"allowed": [f"https://{PROXY}/outpace/"]}, True),
        ({"host": PROXY, "origin": f"https://{PROXY}:8443"}, {"allowed": [f"{PROXY}:8443"]}, True),
        ({"host": LOCAL, "origin": f"https://{PROXY}.other.example"}, {"allowed": [PROXY]}, False),
        ({"host": LOCAL, "origin": f"https://{PROXY}", "x-forwarded-host": PROXY}, {}, True),
        ({"host": "box:8000", "origin": "http://box:8000"}, {"host": "0.0.0.0"}, True),
        ({"host": "box:8000", "origin": "http://other.example"}, {"host": "0.0.0.0"}, False),
        ({"host": "box:8000", "origin": "http://box:8000"}, {"host": "0.0.0.0", "allowed": [PROXY]}, False),
    ],
)
def test_only_the_planner_s_own_page_is_answered(headers, options, answered, kind):
    assert is_answered(headers, kind, **options) == answered


def test_a_refusal_says_how_to_allow_a_proxy(caplog):
    assert not is_answered({"host": PROXY}, "GET")
    assert f"If '{PROXY}' is your own proxy, start the planner with --allow-host" in caplog.text
    with pytest.raises(InputError, match="takes a name"):
        Guard(None, "127.0.0.1", ["*"])
