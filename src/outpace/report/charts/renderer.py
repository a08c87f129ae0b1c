"""The program that draws charts. It is run by its path and imports nothing of Outpace's, so that it starts at once.

It reads a line of JSON for each chart, and answers with a line of JSON.
"""

import base64
import json
import os
import signal
import sys
from contextlib import suppress


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # it ends when its input does
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    # Whatever the JavaScript prints must not be taken for an answer.
    answers = os.fdopen(os.dup(1), "w", encoding="ascii")
    os.dup2(2, 1)
    import vl_convert

    for line in sys.stdin.buffer:
        request = json.loads(line)
        try:
            picture = vl_convert.vegalite_to_svg(request["chart"], allowed_base_urls=[])
            if request["png"]:
                picture = base64.b64encode(vl_convert.svg_to_png(picture, scale=2)).decode()
            answer = {"picture": picture}
        except ValueError as error:
            answer = {"error": str(error)}
        print(json.dumps(answer), file=answers, flush=True)


if __name__ == "__main__":
    serve()
