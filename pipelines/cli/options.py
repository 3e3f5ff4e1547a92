"""The options that commands in several modules share."""

from typing import Annotated, Literal

import typer

CalculationName = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The calculation to use. By default, the preferred one."),
]
Encoding = Annotated[
    str | None,
    typer.Option(help="The text encoding, such as cp850, if it is not UTF-8 or Windows-1252."),
]
PageLanguage = Annotated[
    Literal["en", "es"] | None, typer.Option(help="The page's language. By default, the study's.")
]
