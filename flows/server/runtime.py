"""Giving the flows a Prefect server, with no set-up and no trace in the user's Prefect profile.

Prefect reads its settings when it is imported, so this module must be used before that.
"""

import http.client
import logging
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from schemas.errors import UsageError
from schemas.settings import Settings
from storage.service import serving_url

_STARTUP_TIMEOUT_S = 300
_STOP_TIMEOUT_S = 15
TEMPORARY_FLAG = "FOOTFALL_PREFECT_IS_TEMPORARY"

log = logging.getLogger("footfall")


def isolate_prefect(home: Path, api_url: str) -> None:
    """Point this process and its children at a server, with telemetry off."""
    os.environ.pop("PREFECT_PROFILE", None)
    os.environ.update(
        PREFECT_HOME=str(home),
        PREFECT_PROFILES_PATH=str(home / "profiles.toml"),
        PREFECT_API_URL=api_url,
        PREFECT_SERVER_ANALYTICS_ENABLED="false",
        PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY="false",
        DO_NOT_TRACK="1",
        # Children started with `python -m` must not import a user's own tasks.py or storage/.
        PYTHONSAFEPATH="1",
        no_proxy=",".join(filter(None, (_no_proxy(), "127.0.0.1"))),
    )


def _no_proxy() -> str:
    return os.environ.get("no_proxy") or os.environ.get("NO_PROXY", "")


@contextmanager
def prefect_session(settings: Settings) -> Iterator[None]:
    """Use `PREFECT_API_URL`, else the lake's `footfall serve`, else a temporary server."""
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    with ExitStack() as stack:
        folder = tempfile.TemporaryDirectory(prefix="footfall-", ignore_cleanup_errors=True)
        home = Path(stack.enter_context(folder))
        api_url = os.environ.get("PREFECT_API_URL") or serving_url(settings.lake)
        if api_url:
            isolate_prefect(home, api_url)
            _require_server(api_url)
        else:
            log.info("Starting a temporary Prefect server.")
            server = stack.enter_context(local_server(home, free_port(), is_temporary=True))
            os.environ[TEMPORARY_FLAG] = "1"
            import prefect.flow_engine  # noqa: F401 - while the server starts

            server.wait_until_up()
        stack.callback(_flush)
        yield


def _require_server(api_url: str) -> None:
    from prefect.client.orchestration import get_client

    with get_client(sync_client=True) as client:
        fault = client.api_healthcheck()
    if fault is not None:
        raise UsageError(
            f"The Prefect server at {api_url} does not answer ({str(fault).splitlines()[0]}).",
            "Start it, or unset PREFECT_API_URL to use a temporary one.",
        )


def _flush() -> None:
    """Send the logs and task states still queued, while the server is there to take them."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all(timeout=_STOP_TIMEOUT_S)
    EventsWorker.drain_all(timeout=_STOP_TIMEOUT_S)


def free_port(wanted: int = 0) -> int:
    with socket.socket() as probe:
        if os.name != "nt":  # There it would let the bind succeed on a port in use.
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("127.0.0.1", wanted))
        except OSError as error:
            raise UsageError(
                f"Port {wanted} cannot be used: {error.strerror}.", "Choose another with --port."
            ) from None
        return int(probe.getsockname()[1])


@dataclass(frozen=True)
class LocalServer:
    process: subprocess.Popen[bytes]
    port: int
    log_file: Path

    @property
    def address(self) -> str:
        return f"http://127.0.0.1:{self.port}"

    def wait_until_up(self) -> None:
        deadline_s = time.monotonic() + _STARTUP_TIMEOUT_S
        while self.process.poll() is None and time.monotonic() < deadline_s:
            connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=5)
            try:
                connection.request("GET", "/api/health")
                if connection.getresponse().status == http.HTTPStatus.OK:
                    return
            except (OSError, http.client.HTTPException):
                pass
            finally:
                connection.close()
            time.sleep(0.1)
        last_lines = self.log_file.read_text(errors="replace").strip().splitlines()[-3:]
        raise UsageError(
            f"The Prefect server did not start. {' '.join(last_lines)}",
            "Check the free disk space, or set PREFECT_API_URL to a running server.",
        )


@contextmanager
def local_server(home: Path, port: int, *, is_temporary: bool) -> Iterator[LocalServer]:
    """Start a server whose state lives in `home`, and point this process at it."""
    address = f"http://127.0.0.1:{port}"
    for name in list(os.environ):
        if name.startswith("PREFECT_") and name.endswith(("_CONNECTION_URL", "_API_KEY")):
            del os.environ[name]  # They belong to the user's own server.
    isolate_prefect(home, f"{address}/api")
    environment = {
        # By default any web page that the operator opens could call this server.
        "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": f"{address},http://localhost:{port}",
        "PREFECT_UI_API_URL": "/api",
        "PREFECT_UI_STATIC_DIRECTORY": str(home / "ui"),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
        "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
        **os.environ,
        "PREFECT_UI_ENABLED": str(not is_temporary),
    }
    log_file = home / "server.log"
    mode = "temporary" if is_temporary else "lasting"
    with log_file.open("wb") as output:
        process = subprocess.Popen(
            [sys.executable, "-m", "flows.server.process", str(port), mode],
            env=environment,
            cwd=home,
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            start_new_session=True,  # Ctrl-C must leave it up until the runs have reported.
        )
    try:
        yield LocalServer(process, port, log_file)
    finally:
        try:
            process.communicate(timeout=_STOP_TIMEOUT_S)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
