"""The `glebe` command. Each module of this package adds its commands with `register`."""

import importlib
import pkgutil
import sys
from typing import Annotated

import typer

from glebe import __version__
from glebe.cli.process import tune_process
from glebe.errors import InputError


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"glebe {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Agricultural greenhouse-gas, soil-carbon and nitrate budgets for a French territory."""


def build_app() -> typer.Typer:
    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for found in pkgutil.iter_modules(__path__):
        module = importlib.import_module(f"{__name__}.{found.name}")
        if hasattr(module, "register"):
            module.register(app)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Always ends by raising `SystemExit`."""
    if arguments is None:
        tune_process()
    try:
        build_app()(args=arguments, prog_name="glebe")
    except InputError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(2)
    except OSError as error:
        typer.echo(
            f"Error: {error}.\n  Remedy: Check free disk space and the right to read and write "
            "there, then run again. Earlier results are whole, and finished work is kept.",
            err=True,
        )
        sys.exit(2)
