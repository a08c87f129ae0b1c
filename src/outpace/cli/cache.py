"""The commands for the cache of compiled kernels and synthetic regions."""

from typing import Annotated

import typer

app = typer.Typer(help="Show, fill or prune the cache of compiled code and regions.", invoke_without_command=True)


@app.callback()
def _show_if_alone(context: typer.Context) -> None:
    if context.invoked_subcommand is None:
        show()


@app.command()
def show() -> None:
    """Say where the cache is, and what it holds."""
    from outpace.cache import entries
    from outpace.errors import count_of
    from outpace.storage import KERNELS, REGIONS, cache_folder

    found = list(entries())
    own = [entry for entry in found if entry.is_this_version]
    others = [entry for entry in found if entry.kind == KERNELS and not entry.is_this_version]
    regions = [entry for entry in found if entry.kind == REGIONS]
    print(f"The cache is in {cache_folder()}. Set OUTPACE_CACHE_DIR to keep it elsewhere.")
    for title, count, some in (
        ("Compiled for this version", count_of(sum(entry.kernels for entry in own), "routine"), own),
        ("Compiled for other versions", count_of(len(others), "version"), others),
        ("Synthetic regions", count_of(len(regions), "region"), regions),
    ):
        print(f"{title}: {count}, {_megabytes(sum(entry.size for entry in some))}")
    for entry in regions:
        print(
            f"  {entry.folder.name}: {_megabytes(entry.size)}, last used {count_of(int(entry.days_unused), 'day')} ago"
        )


@app.command()
def fill(
    scenarios: Annotated[
        list[str] | None, typer.Argument(metavar="[SCENARIO]...", help="Files or examples; all the examples if absent.")
    ] = None,
) -> None:
    """Compile and build now what these scenarios need, so that their runs start at once."""
    from outpace.running import second_compiler

    second_compiler.start(None)
    from outpace.api import load
    from outpace.cli.console import tell
    from outpace.examples import EXAMPLES
    from outpace.running.warming import warm

    loaded = {name: load(name) for name in scenarios or EXAMPLES}
    for number, (name, scenario) in enumerate(loaded.items(), start=1):
        tell(f"{name} ({number} of {len(loaded)})")
        warm(scenario)
    show()


@app.command()
def prune(
    days: Annotated[int, typer.Option(metavar="N", min=0, help="Keep the regions used within so many days.")] = 30,
    everything: Annotated[
        bool, typer.Option("--all", help="Remove this version's code too, and every region.")
    ] = False,
) -> None:
    """Remove the code of other versions, and the regions that are no longer used. All of it can be made again."""
    from outpace.cache import entries

    freed = sum(entry.size for entry in list(entries()) if (everything or entry.is_stale(days)) and entry.remove())
    print(f"Freed {_megabytes(freed)}.")
    show()


def _megabytes(size: int) -> str:
    return f"{size / 1e6:,.{int(0 < size < 1e7)}f} MB"
