"""Failed uploads as failed runs of the `session` deployment, each with a Retry button."""

import datetime as dt
import logging
from pathlib import Path
from typing import Any
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.client.schemas.actions import LogCreate
from prefect.client.schemas.objects import State
from prefect.exceptions import ObjectNotFound
from prefect.states import Failed

from flows.server.history import runs_on_lake
from flows.server.runtime import is_server_temporary
from flows.session import session
from schemas.text import printable
from storage import facts
from tasks.plan.register import read_register

SESSION_DEPLOYMENT = "session/footfall"
_TAG = "failed-upload"


def file_failures(lake: Path) -> None:
    """File each standing failure that this server does not have yet."""
    if is_server_temporary():
        return  # Nobody would see them. A lasting server files them when it comes up.
    register = read_register(lake)
    failures = register.failures()
    if not failures:
        return
    with get_client(sync_client=True) as client:
        try:
            deployment_id = client.read_deployment_by_name(SESSION_DEPLOYMENT).id
        except ObjectNotFound:
            deployment_id = None
        filed = {
            run.context.get("failure")
            for run in runs_on_lake(client, lake, "session")
            if run.deployment_id == deployment_id
        }
        for failure in failures:
            if failure.failure_id not in filed:
                path = register.path_of(failure.uploads[0])
                _file(client, deployment_id, lake.resolve(), path, failure)


def _file(
    client: SyncPrefectClient,
    deployment_id: UUID | None,
    lake: Path,
    path: str,
    failure: facts.Failed,
) -> None:
    error = printable(failure.error)
    name = printable(path)
    parameters = {"lake": str(lake), "upload": path}
    context = {"failure": failure.failure_id}
    state: State[None] = Failed(message=error)
    if deployment_id is None:  # Visible all the same, but Prefect offers no Retry.
        run = client.create_flow_run(session, name, parameters, context, [_TAG], state=state)
    else:
        run = client.create_flow_run_from_deployment(
            deployment_id,
            name=name,
            parameters=parameters,
            context=context,
            tags=[_TAG],
            state=state,
            idempotency_key=f"{failure.failure_id} {lake}",  # Two runs may be filing at once.
        )
    now: Any = dt.datetime.now(dt.UTC)  # Prefect types it as its own subclass
    line = LogCreate(
        name="footfall", level=logging.ERROR, message=error, timestamp=now, flow_run_id=run.id
    )
    client.create_logs([line])
