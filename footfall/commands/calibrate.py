"""`footfall calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from footfall.commands.options import LakeOption
from footfall.terminal import say


def calibrate(
    method: Annotated[
        str | None, typer.Option(metavar="M", help="The method to fit, such as static-angle.")
    ] = None,
    lake: LakeOption = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The settings file to update.")] = Path(
        "footfall.toml"
    ),
) -> None:
    """Fit a method's thresholds to the lake's sessions that have `true_steps`.

    Reports the error on sessions left out of the fit, and writes the thresholds to the settings.
    A `calibration_weight` column in sessions.csv weights the sessions.
    """
    from flows.server.runtime import prefect_session
    from schemas.settings import load_settings
    from storage.manifest import read_manifest
    from tasks.calibrate.calibrate import describe
    from tasks.calibrate.searches import search_for

    # A wrong call is refused before a server starts.
    settings = load_settings(lake=lake, method=method)
    search_for(settings)
    read_manifest(settings.lake)
    with prefect_session(settings):
        from flows.calibrate import calibrate as flow

        calibration = flow(str(settings.lake.resolve()), settings.method[0], str(out.absolute()))
    for line in describe(calibration, out):
        say(line)
    where = (
        "" if out.resolve() == Path("footfall.toml").resolve() else "Copy them to footfall.toml. "
    )
    say(f"{where}Use them with `footfall run INBOX --method {calibration.method}`.")
