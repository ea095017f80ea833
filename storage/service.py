"""LAKE/prefect: the state of `footfall serve`, and where it can be reached while it runs."""

import shutil
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from schemas.errors import UsageError
from storage.durable import write_atomically

_DROP_HISTORY = ".drop-history"
_SERVERS = "team-servers"


def service_home(lake: Path) -> Path:
    return lake.resolve() / "prefect"


@contextmanager
def sole_service(lake: Path) -> Iterator[Path]:
    """Claim the lake for one `footfall serve`, and give the folder for its state."""
    home = service_home(lake)
    home.mkdir(exist_ok=True)
    lock = FileLock(home / ".lock")
    try:
        lock.acquire(timeout=1)  # A command that is only looking holds it for an instant.
    except Timeout:
        raise UsageError(
            f"`footfall serve` is already running for the lake {lake}.", "Use it, or stop it first."
        ) from None
    try:
        _forget_other_place(home)
        _tidy(home)
        yield home
    finally:
        _tidy(home)
        lock.release()


def filing_lock(lake: Path) -> FileLock:
    """A night and the service both show the lake's failures in Prefect, and must take turns."""
    service_home(lake).mkdir(exist_ok=True)
    return FileLock(service_home(lake) / "filing.lock")


def drop_history(lake: Path) -> None:
    """Delete the server's database now or, if it is in use, as soon as the server stops."""
    home = service_home(lake)
    if home.is_dir():
        (home / _DROP_HISTORY).touch()
        with suppress(UsageError), sole_service(lake):
            pass


def _forget_other_place(home: Path) -> None:
    """Runs name their lake, so in a copied lake's history Retry would change the original."""
    place = home / "place"
    if place.exists() and place.read_bytes() != bytes(home):
        (home / _DROP_HISTORY).touch()
    place.write_bytes(bytes(home))


def _tidy(home: Path) -> None:
    (home / "url").unlink(missing_ok=True)
    if (home / _DROP_HISTORY).exists():
        shutil.rmtree(home / "storage", ignore_errors=True)  # the errors of failed runs
        for path in (*home.glob("prefect.db*"), home / "server.log", home / _DROP_HISTORY):
            path.unlink(missing_ok=True)


def announce(lake: Path, api_url: str) -> None:
    write_atomically(service_home(lake) / "host", socket.gethostname().encode())
    write_atomically(service_home(lake) / "url", api_url.encode())


def note_team_server(lake: Path, api_url: str) -> None:
    """Remember a server that holds runs on this lake, so that `erase` can point to it."""
    if api_url not in (known := team_servers(lake)):
        with suppress(OSError):
            service_home(lake).mkdir(exist_ok=True)
            write_atomically(service_home(lake) / _SERVERS, "\n".join([*known, api_url]).encode())


def team_servers(lake: Path) -> list[str]:
    try:
        return (service_home(lake) / _SERVERS).read_text("utf-8", "replace").split()
    except OSError:
        return []


def serving_url(lake: Path) -> str | None:
    """Give the API of this lake's `footfall serve`, if that runs on this machine."""
    return None if serving_host(lake) else _announced(lake, "url")


def serving_host(lake: Path) -> str | None:
    """Name the machine whose `footfall serve` holds a shared lake, unless it is this one."""
    host = _announced(lake, "host")
    return None if host == socket.gethostname() else host


def _announced(lake: Path, name: str) -> str | None:
    """The lock tells a live service from a killed one."""
    home = service_home(lake)
    try:
        text = (home / name).read_text("utf-8")
        with FileLock(home / ".lock", timeout=0):
            return None
    except Timeout:
        return text
    except OSError:
        return None
