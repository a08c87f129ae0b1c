"""The commands and their options."""

from pathlib import Path
from typing import Annotated

import typer

from outpace.cli import cache, calc, network, studies
from outpace.cli.options import Runs, Seed, Workers
from outpace.cli.report import report
from outpace.reproduce import PAPERS
from outpace.version import __version__

app = typer.Typer(
    help="Compare infection-control policies: what each averts, what it costs, and how sure that is.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.registered_commands += studies.app.registered_commands  # so that they head the help
app.add_typer(network.app, name="network")
app.add_typer(calc.app, name="calc")
app.add_typer(cache.app, name="cache")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"outpace {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    pass


@app.command()
def examples() -> None:
    """List the bundled examples."""
    from outpace.examples import EXAMPLES, description_of

    for name in EXAMPLES:
        print(f"{name:<{2 + max(map(len, EXAMPLES))}}{description_of(name)}")
    print("\nRun one with `outpace run NAME`, or copy it with `outpace new NAME`.")


@app.command()
def presets(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The one to show; all are listed if absent.")
    ] = None,
) -> None:
    """List the diseases that a scenario can start from, or show one with the source of every figure."""
    from outpace.scenario.presets import PRESETS, find_preset

    if name is not None:
        print(PRESETS[find_preset(name).name].read_text(encoding="utf-8"), end="")
        return
    for preset in map(find_preset, PRESETS):
        print(f"{preset.name:<18}{preset.description}\n{'':<18}{preset.summary}")
    print('\nSee its figures and sources with `outpace presets NAME`, and use it with disease.preset = "NAME".')


@app.command()
def new(
    name: Annotated[str, typer.Argument(help="The example to start from.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Where to write; NAME.toml if absent.")] = None,
) -> None:
    """Copy an example, to edit as your own scenario."""
    from outpace.examples import copy_example

    target = out / f"{name}.toml" if out and out.is_dir() else out or Path(f"{name}.toml")
    written = copy_example(name, target)
    print(f"Wrote {', '.join(map(str, written))}. Edit it, then: outpace run {target}")


app.command()(report)


@app.command()
def serve(
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="Where to listen. It has no passwords.")] = "127.0.0.1",
    port: Annotated[
        int | None, typer.Option(metavar="N", min=0, max=65_535, help="The first free one from 8000 if absent.")
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open it in your browser.")] = True,
    allowed_hosts: Annotated[
        list[str] | None,
        typer.Option("--allow-host", metavar="NAME", help="A name under which a proxy offers it. Repeatable."),
    ] = None,
) -> None:
    """Start the planner, to use Outpace in a browser."""
    import threading
    import webbrowser

    from outpace.web import app as planner

    def announce(address: str) -> None:
        print(f"The planner is at {address}. Ctrl-C stops it.", flush=True)
        if browser:  # a browser in the terminal would not return
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    planner.serve(host, port, announce, allowed_hosts or ())


@app.command()
def reproduce(
    paper: Annotated[str, typer.Argument(metavar="PAPER", help=f"One of {', '.join(PAPERS)}.")],
    out: Annotated[Path | None, typer.Option(metavar="PATH", help="An .html file, or a folder for PAPER.html.")] = None,
    data: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Areas for networkdetect, or reported cases for simaen.")
    ] = None,
    runs: Runs = None,
    seed: Seed = None,
    workers: Workers = None,
) -> None:
    """Redraw a paper's figures, and check its claims."""
    from outpace.cli import console
    from outpace.reproduce import page
    from outpace.storage import staged

    path = page.place_for(paper, out or Path("outpace-results"))
    with console.announcing_compilation():
        made = page.reproduce(paper, page.Request(data, runs, seed, workers))
    with staged(path) as file:
        file.write_text(page.render(made), encoding="utf-8")
    console.show_notes(made.notes)
    print(made.title, *(f"- {claim.text} [{claim.verdict}] {claim.evidence}" for claim in made.claims), sep="\n")
    print(f"\nPage: {path}")
