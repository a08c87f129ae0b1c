"""The arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

ScenarioName = Annotated[str, typer.Argument(metavar="SCENARIO", help="A file, or a bundled example's name.")]
Overrides = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a key. Repeatable.")]
Settings = Annotated[list[str] | None, typer.Option("--setting", metavar="NAME", help="Only this one. Repeatable.")]
Policies = Annotated[
    list[str] | None, typer.Option("--policy", metavar="NAME", help="Only this one and the baseline. Repeatable.")
]
Runs = Annotated[int | None, typer.Option(metavar="N", help="Runs of each policy in each setting.")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="The same seed gives the same results.")]
Workers = Annotated[int | None, typer.Option(metavar="N", help="Cores to use; all if absent.")]
Thresholds = Annotated[
    list[int] | None,
    typer.Option("--threshold", metavar="N", min=0, help="Give the chance of more than N infections. Repeatable."),
]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Results folder; a new one in outpace-results if absent.")
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace other results in the --out folder.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on the workers of this Dask scheduler.")]
