"""Taking an erased participant out of Prefect's history, which names uploads and sessions."""

from collections.abc import Iterator
from pathlib import Path

from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.client.schemas.filters import (
    ArtifactFilter,
    ArtifactFilterFlowRunId,
    FlowFilter,
    FlowFilterName,
)
from prefect.client.schemas.objects import FlowRun

from schemas.text import printable

_PAGE = 200


def runs_on_lake(client: SyncPrefectClient, lake: Path, *flows: str) -> Iterator[FlowRun]:
    named = FlowFilter(name=FlowFilterName(any_=list(flows)))
    offset = 0
    while page := client.read_flow_runs(flow_filter=named, limit=_PAGE, offset=offset):
        yield from (run for run in page if run.parameters.get("lake") == str(lake.resolve()))
        offset += len(page)


def forget_runs(lake: Path, upload_paths: list[str], session_ids: list[str]) -> None:
    """Delete each run on this lake that names one of these, with its logs and artifacts."""
    # As the run summary words them: at the start of an item, or at its end.
    mentions = [
        words
        for name in map(printable, (*upload_paths, *session_ids))
        for words in (f"` {name}:", f"` {name} ", f" {name} `")
    ]
    with get_client(sync_client=True) as client:
        for run in list(runs_on_lake(client, lake, "session", "nightly", "rerun")):
            own = ArtifactFilter(flow_run_id=ArtifactFilterFlowRunId(any_=[run.id]))
            artifacts = client.read_artifacts(artifact_filter=own)
            summary = "\n".join(str(artifact.data) for artifact in artifacts)
            if run.parameters.get("upload") in upload_paths or any(m in summary for m in mentions):
                for artifact in artifacts:
                    client.delete_artifact(artifact.id)
                client.delete_flow_run(run.id)
