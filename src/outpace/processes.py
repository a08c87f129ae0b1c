"""Starting another Python that can import what this one can."""

import os
import subprocess
import sys


def start_python(*arguments: str | os.PathLike[str]) -> subprocess.Popen[bytes]:
    """It is spoken to through its standard input and output."""
    return subprocess.Popen(
        [sys.executable, "-P", *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
    )
