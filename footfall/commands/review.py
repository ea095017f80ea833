"""`footfall review`."""

from contextlib import suppress
from typing import Annotated

import typer

from footfall.commands.options import LakeOption
from footfall.terminal import notice, say


def review(
    lake: LakeOption = None,
    port: Annotated[
        int,
        typer.Option(
            metavar="N", min=0, max=65535, help="Port. Default: a free one.", show_default=False
        ),
    ] = 0,
) -> None:
    """Serve a page for looking into doubtful counts, and amending them."""
    from schemas.settings import load_settings
    from tasks.review.server import serve_review

    def announce(address: str) -> None:
        notice("Open this address in a browser, and keep it to yourself. Ctrl-C stops the page.")
        say(address)

    with suppress(KeyboardInterrupt):
        serve_review(load_settings(lake=lake), port, announce)
