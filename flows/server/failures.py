"""Failed uploads as failed runs of the `session` deployment, each with a Retry button.

Prefect copies a run's name and message into its event log at each change of state, and `erase`
cannot clear that log. So a run is named by its upload only between changes.
"""

import datetime as dt
import logging
from pathlib import Path, PurePosixPath
from typing import Any
from uuid import UUID

from prefect import Flow
from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.client.schemas.actions import LogCreate
from prefect.client.schemas.objects import FlowRun, State
from prefect.states import Cancelled, Completed, Failed

from flows.server.history import lake_tag, note_server, runs_on_lake
from flows.server.runtime import is_server_temporary
from flows.server.studies import session_deployment
from schemas.text import printable
from storage import facts
from storage.service import filing_lock
from tasks.plan.register import Register, read_register, wearers

_TAG = "failed-upload"
_NO_NAME = "upload"


def file_failures(lake: Path) -> dict[str, UUID]:
    """Make the server show the lake's standing failures, and no others. Give their runs by path."""
    if is_server_temporary():
        return {}  # Nobody would see them. A lasting server files them when it comes up.
    with filing_lock(lake), get_client(sync_client=True) as client:
        runs = runs_on_lake(client, lake, "session")
        register = read_register(lake)
        _close_outdated(client, runs, register)
        if not (failures := register.failures()):
            return {}
        note_server(lake)
        deployment_id = session_deployment(client, lake)
        filed = {
            run.context.get("failure"): run.id for run in runs if run.deployment_id == deployment_id
        }
        return {
            register.path_of(failure.uploads[0]): filed.get(failure.failure_id)
            or _file(client, deployment_id, lake.resolve(), register, failure)
            for failure in failures
        }


def _close_outdated(client: SyncPrefectClient, runs: list[FlowRun], register: Register) -> None:
    failures = register.failures()
    paths = {register.path_of(number) for each in failures for number in each.uploads}
    standing = {None, *(each.failure_id for each in failures)}  # None: started by hand
    for run in runs:
        if not (run.state and (run.state.is_failed() or run.state.is_crashed())):
            continue
        state: State[None]
        if run.parameters.get("upload") not in paths:
            state = Completed(name="Mended", message="The upload has been mended or taken away.")
        elif run.context.get("failure") not in standing:
            state = Cancelled(name="Outdated", message="A later run has its new failure.")
        else:
            continue
        client.set_flow_run_name(run.id, _NO_NAME)
        client.set_flow_run_state(run.id, state, force=True)
        client.set_flow_run_name(run.id, run.name)


def _file(
    client: SyncPrefectClient,
    deployment_id: UUID | None,
    lake: Path,
    register: Register,
    failure: facts.Failed,
) -> UUID:
    path = register.path_of(failure.uploads[0])
    details: dict[str, Any] = {
        "name": _NO_NAME,
        "parameters": {"lake": str(lake), "upload": path},
        "context": {"failure": failure.failure_id},
        "tags": [_TAG, lake_tag(lake)],
        "state": Failed(message=_nameless_cause(register, failure)),
    }
    if deployment_id is None:  # Visible all the same, but Prefect offers no Retry.
        run = client.create_flow_run(Flow(lambda: None, name="session"), **details)
    else:
        once = f"{failure.failure_id} {lake}"  # Prefect resends a request that times out.
        run = client.create_flow_run_from_deployment(deployment_id, idempotency_key=once, **details)
    client.set_flow_run_name(run.id, printable(path))
    now: Any = dt.datetime.now(dt.UTC)  # Prefect types it as its own subclass
    error = printable(failure.error)
    line = LogCreate(
        name="footfall", level=logging.ERROR, message=error, timestamp=now, flow_run_id=run.id
    )
    client.create_logs([line])
    return run.id


def _nameless_cause(register: Register, failure: facts.Failed) -> str:
    uploads = [register.uploads[number] for number in failure.uploads]
    cause = failure.error.removeprefix(f"{uploads[0].seen.path}: ")
    names = {PurePosixPath(path).stem for each in uploads for path in each.file_paths}
    names.update(*(wearers(each.rows) for each in uploads))
    has_name = cause == failure.error or any(name in cause for name in names)
    return "The log gives the cause and the remedy." if has_name else printable(cause)
