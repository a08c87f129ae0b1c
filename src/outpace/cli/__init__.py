"""The command line. Commands import what they need when called, so that --help is quick."""

import atexit
import gc
import sys

from outpace.cli.commands import app
from outpace.errors import InputError


def main() -> None:
    # Searching the libraries' many objects for garbage, while they load and again on leaving, takes a second.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a name that the terminal cannot show must not end a run
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="outpace")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        print(f"Error: {error.filename or 'A file'}: {error.strerror or error}.", file=sys.stderr)
        sys.exit(1)
    except MemoryError:
        print("Error: out of memory. Try fewer runs, workers or people.", file=sys.stderr)
        sys.exit(1)
