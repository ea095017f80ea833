"""The command line."""

import sys

import typer

from schemas.errors import FootfallError, UsageError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


@app.callback()
def footfall() -> None:
    """Turn raw motion-sensor files into step counts."""


def main() -> None:
    try:
        app()
    except FootfallError as error:
        print(f"footfall: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, UsageError) else 1)
