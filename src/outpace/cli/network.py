"""The `network` commands."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from outpace.files.tables.account import Account
    from outpace.population.description import Description

app = typer.Typer(help="Describe and build contact networks.", no_args_is_help=True, rich_markup_mode=None)

AsJson = Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")]


@app.command()
def info(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A list of contacts, a graph or a built network.")],
    format: Annotated[
        str | None, typer.Option(metavar="F", help="edges, sociopatterns, epihiper, graphml or gexf; found if absent.")
    ] = None,
    columns: Annotated[
        str | None, typer.Option(metavar="A,B,C", help="Names for the columns of a file that has no header.")
    ] = None,
    roster: Annotated[str | None, typer.Option(metavar="FILE", help="The people, those without contacts too.")] = None,
    overrides: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A key of mixing.network, or roster.KEY. Repeatable."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Count the people, pairs, contact time and degrees of a network."""
    from outpace.cli import console
    from outpace.files.tables.account import Notes
    from outpace.population.description import describe_file
    from outpace.scenario.people_only import load_network_file

    names = columns and [name.strip() for name in columns.split(",")]
    keys = _keys({"file": file, "format": format, "columns": names, "roster": roster}, overrides)
    notes = Notes()
    with console.announcing_compilation():
        _show(describe_file(*load_network_file(keys), notes), file, notes.accounts, as_json)


@app.command()
def build(
    source: Annotated[
        str, typer.Argument(metavar="SOURCE", help="A table of areas, or a scenario whose baseline has a network.")
    ],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Where to write; SOURCE-network if absent.")] = None,
    size: Annotated[
        int | None, typer.Option(metavar="N", help="A region's people; the areas' total if absent.")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Another seed gives another population.")] = None,
    overrides: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="A key of the scenario; for a table, of population.synthetic. Repeatable.",
        ),
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace a network in the --out folder.")] = False,
    as_json: AsJson = False,
) -> None:
    """Build a synthetic region, or a scenario's network, into a folder that opens at once."""
    from outpace.cli import console
    from outpace.examples import EXAMPLES, find_scenario
    from outpace.files.roster import RosterUse
    from outpace.files.tables.account import Notes
    from outpace.files.tables.table import column_name
    from outpace.population.assembly import Assembler
    from outpace.population.description import describe
    from outpace.population.stored import claim_folder, save_network
    from outpace.scenario.people_only import load_people, load_region

    if source in EXAMPLES or Path(source).suffix.lower() in (".toml", ".json", ".zip"):
        region = _keys({"size": size, "seed": seed}, None)
        spec = load_people(find_scenario(source), _keys({}, overrides), region)
        population, mixing = spec.population, spec.mixing
        use = RosterUse(spec.start, spec.disease.preset, frozenset(map(column_name, mixing.groups)))
    else:
        population, mixing = load_region(_keys({"areas": source, "size": size, "seed": seed}, overrides))
        use = RosterUse()
    folder = out or Path(f"{Path(source).stem}-network")
    claim_folder(folder, overwrite)
    assembler = Assembler(Notes(), cache_regions=False)
    with console.announcing_compilation():
        built = assembler.built(population, mixing, use)
    if doubt := built.roster.vaccination_doubt:
        assembler.notes.append(f"{doubt} Until then, nobody in this network counts as vaccinated.")
    save_network(built, folder)
    _show(describe(built, assembler.notes), str(folder), assembler.notes.accounts, as_json)
    if not as_json:
        print(f'\nUse it in a scenario as:\n[mixing]\nnetwork = "{folder.as_posix()}"')


def _keys(options: dict[str, Any], overrides: list[str] | None) -> dict[str, Any]:
    from outpace.scenario.documents import parse_assignment

    given = {key: value for key, value in options.items() if value is not None}
    return given | dict(map(parse_assignment, overrides or []))


def _show(facts: "Description", name: str, accounts: "list[Account]", as_json: bool) -> None:
    import dataclasses
    import json

    from outpace.cli import console
    from outpace.errors import count_of

    console.show_notes(facts.notes)
    if as_json:
        print(json.dumps(dataclasses.asdict(facts), indent=2))
        return
    alone, hours = facts.people - facts.people_with_contacts, facts.contact_hours_per_person_day
    time = "not given" if facts.contact_seconds is None else f"{facts.contact_seconds:,.0f} seconds"
    if facts.days and facts.days != 1:
        time += f", over {facts.days:g} days"
    if hours is not None:
        time += f"; {f'{hours:,.1f} hours' if hours >= 2 else f'{hours * 60:.3g} minutes'} a person a day"
    lines = {
        "Network": f"{name} ({facts.format})",
        "People": f"{facts.people:,}" + f", of whom {count_of(alone, 'has', 'have')} no contacts" * bool(alone),
        "Pairs": f"{facts.pairs:,}",
        "Contact time": time,
        "Contacts each": f"mean {facts.mean_degree:,.1f}, median {facts.median_degree:,g}, "
        f"from {facts.min_degree:,} to {facts.max_degree:,}",
        "Columns": ", ".join(facts.columns) or "none",
    }
    for label, text in lines.items():
        print(f"{label:<15}{text}")
    console.show_accounts(accounts)
