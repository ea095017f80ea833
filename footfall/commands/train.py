"""`footfall train`."""

from pathlib import Path
from typing import Annotated

import typer

from footfall.commands.options import LakeOption
from footfall.terminal import notice, say
from tasks.count.learned.names import LEARNED, model_file, trainable


def train(
    model: Annotated[
        list[str] | None,
        typer.Option(metavar="M", help=f"One of {', '.join(LEARNED)}. Repeatable. Default: all."),
    ] = None,
    lake: LakeOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Folder for the models. Default: ./models.")
    ] = None,
    seed: Annotated[
        int, typer.Option(metavar="N", min=0, max=2**31 - 1, help="Decides the split and the fit.")
    ] = 0,
    epochs: Annotated[
        int, typer.Option(metavar="N", min=1, help="The most epochs that a network gets.")
    ] = 100,
) -> None:
    """Fit the learned methods on the lake's left and right feet, and test on unseen people.

    Needs the extras: `pip install ".[trees,neural]"` in Footfall's checkout.
    """
    from flows.server.runtime import prefect_session
    from schemas.settings import load_settings
    from storage.manifest import read_manifest

    # A wrong call is refused before a server starts.
    settings = load_settings(lake=lake)
    kinds = trainable(model or ())
    read_manifest(settings.lake)
    folder = out.absolute() if out else settings.parameters.models
    with prefect_session(settings):
        from flows.train import train as flow
        from tasks.train.describe import describe
        from tasks.train.train import CURVES_FILE, RESULTS_FILE

        notice(f"Training {', '.join(kinds)}.")
        results = flow(str(settings.lake.resolve()), str(folder), list(kinds), seed, epochs)
    for line in describe(results):
        say(line)
    say(f"Saved the models, {RESULTS_FILE} and {CURVES_FILE} in {folder}.")
    name = kinds[0] if folder == settings.parameters.models else model_file(kinds[0], folder)
    say(f"Use one with `footfall count PATH --method {name}`.")
