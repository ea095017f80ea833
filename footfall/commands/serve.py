"""`footfall serve`."""

import signal
import sys
import threading
from typing import Annotated

import typer

from footfall.commands.options import InboxArgument, JobsOption, LakeOption, TimezoneOption
from footfall.terminal import notice, say


def serve(
    inbox: InboxArgument,
    lake: LakeOption = None,
    port: Annotated[
        int | None, typer.Option(metavar="N", help="Port on 127.0.0.1. Default: 4200.")
    ] = None,
    jobs: JobsOption = None,
    timezone: TimezoneOption = None,
) -> None:
    """Run every night, with the Prefect UI on this machine, until Ctrl-C or SIGTERM.

    The settings nightly_time (02:00) and nightly_timezone say when.
    """
    from flows.server.alerts import remember_alerts
    from flows.server.runtime import free_port, local_server
    from schemas.settings import load_settings
    from storage.lake import ensure_lake
    from storage.service import announce, sole_service
    from tasks.store.intake import checked_inbox

    settings = load_settings(lake=lake, port=port, jobs=jobs, timezone=timezone)
    inbox = checked_inbox(inbox, settings)
    told_to_stop = threading.Event()

    def stop_starting(*_: object) -> None:
        told_to_stop.set()  # Python drops an exit that is raised inside a finaliser.
        sys.exit(0)

    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, stop_starting)
    ensure_lake(settings.lake)
    remember_alerts(settings.alerts)
    with (
        sole_service(settings.lake) as home,
        local_server(home, free_port(settings.port), home.parent / "report") as server,
    ):
        notice("Starting the Prefect server.")
        from flows.run_log import nightly_zone
        from flows.server.serve import serve_deployments

        def on_ready() -> None:
            say(f"Prefect UI: {server.address}")
            say(f"Report: {server.address}/report/")
            say(f"Nightly run: {settings.nightly_time:%H:%M} {nightly_zone(settings)}")

        server.wait_until_up()
        announce(settings.lake, f"{server.address}/api")
        if not told_to_stop.is_set():
            serve_deployments(inbox, settings, on_ready)
