"""Where a browser finds a run and the report."""

from pathlib import Path
from uuid import UUID

from prefect.settings import get_current_settings

from flows.server.runtime import is_server_temporary, without_credentials
from storage.service import serving_url


def own_address(lake: Path) -> str | None:
    """The address of the lake's `footfall serve`, if that is the server in use."""
    api_url = (get_current_settings().api.url or "").rstrip("/").replace("localhost", "127.0.0.1")
    return api_url.removesuffix("/api") if api_url == serving_url(lake) else None


def run_url(lake: Path, run_id: UUID) -> str | None:
    own = own_address(lake)
    ui_url = f"{own}/v2" if own else get_current_settings().ui_url
    if is_server_temporary() or not ui_url:
        return None
    return f"{without_credentials(ui_url).rstrip('/')}/runs/flow-run/{run_id}"


def report_url(lake: Path) -> str:
    own = own_address(lake)
    return f"{own}/report/" if own else (lake.resolve() / "report" / "index.html").as_uri()
