"""The arguments and options that several commands take."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

StudyOrLog = Annotated[
    Path,
    typer.Argument(metavar="STUDY", help="A study file, or a log whose headers are our names."),
]
Register = Annotated[
    Path | None, typer.Option("--assets", help="The asset register, if STUDY is a log.")
]
Out = Annotated[Path, typer.Option("--out", help="The folder that holds the releases.")]
AsOf = Annotated[
    datetime | None,
    typer.Option("--as-of", formats=["%Y-%m-%d"], help="The day to take for today."),
]
Direct = Annotated[bool, typer.Option("--direct", help="Run the same steps without Prefect.")]
Workers = Annotated[
    int, typer.Option("--workers", min=1, max=256, help="Processes that share the classes.")
]
Cluster = Annotated[
    str | None,
    typer.Option("--cluster", metavar="ADDRESS", help="A Dask scheduler to use instead."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
ReleasePath = Annotated[
    Path, typer.Argument(metavar="RELEASE", help="A release's folder, such as out/latest.")
]
Everything = Annotated[bool, typer.Option("--all", help="List every row, however many.")]

DEFAULT_OUT = Path("out")
