"""Messages and progress beside the results. They go to stderr: a bar in a terminal, and a few lines elsewhere."""

import shutil
import sys
import textwrap
import time
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from outpace.compiled.jit import on_first_compile
from outpace.errors import count_of
from outpace.files.tables.account import Account
from outpace.running.runner import RUNS_STAGE, Watcher

_QUIET_SECONDS = 3
_COMPILING = (
    "Compiling the parts of the engine that this needs. They are kept for later runs, but other features compile when "
    "first used. `outpace cache fill` does the common ones ahead."
)


def tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def show_notes(notes: Iterable[str]) -> None:
    for note in notes:
        tell(f"Warning: {note}")


def show_accounts(accounts: Iterable[Account]) -> None:
    """These are results, so they go to stdout."""
    for account in accounts:
        print(f"\n{account.heading}")
        for topic, text in account.statements:
            line = "".join(each if each.isprintable() else " " for each in f"  {topic}: {text}")
            print(
                textwrap.fill(line, shutil.get_terminal_size().columns, subsequent_indent="    ")
                if sys.stdout.isatty()
                else line
            )


def announcing_compilation() -> AbstractContextManager[None]:
    return on_first_compile(lambda: tell(_COMPILING))


@contextmanager
def watching() -> Iterator[Watcher]:
    console = Console(stderr=True)
    if not console.is_terminal:
        yield _in_lines()
        return
    columns = (TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("")

        def show(stage: str, done: int, total: int) -> None:
            (bar.update if done else bar.reset)(task, description=stage, completed=done, total=total)

        yield show


def _in_lines() -> Watcher:
    quarters: dict[str, int] = {}
    last_line = time.monotonic()

    def show(stage: str, done: int, total: int) -> None:
        nonlocal last_line
        if total and (quarter := done * 4 // total) > quarters.get(stage, 0):
            quarters[stage] = quarter
            if (
                stage == RUNS_STAGE or time.monotonic() > last_line + _QUIET_SECONDS
            ):  # an analysis has many short stages
                last_line = time.monotonic()
                tell(f"{stage}: " * (stage != RUNS_STAGE) + f"{done:,} of {count_of(total, 'run')} done")

    return show
