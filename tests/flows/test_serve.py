"""`footfall serve`, as an operator meets it: one real service, a real browser, a real schedule."""

import datetime as dt
import re
import signal
import socket
from contextlib import ExitStack
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import psutil
import pytest

from flows.server.runtime import free_port
from tests.flows.support import Api, background
from tests.support import BIN, Study, footfall, wait_for, write_feet

ZONE = "Asia/Kolkata"


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    folder = tmp_path_factory.mktemp("service")
    study = Study(folder)
    (study.inbox / "broken.json").write_text('[{"time": ')
    study.run()  # with no server up
    write_feet(study.inbox / "knee/zelda/night.json", seed=1)
    (folder / "tasks.py").write_text("open('imported', 'w')")
    port, log = free_port(), folder / "serve.log"

    def start(stack, at):
        (folder / "footfall.toml").write_text(
            f'nightly_time = "{at:%H:%M}"\nnightly_timezone = "{ZONE}"'
        )
        command = [BIN / "footfall", "serve", "inbox", "--port", port, "--jobs", 1]
        process = stack.enter_context(background(command, log, folder, HOME=str(folder / "home")))
        wait_for(lambda: "Nightly run" in log.read_text() or process.poll() is not None, "serve")
        assert f"Prefect UI: http://127.0.0.1:{port}" in log.read_text()
        return process

    with ExitStack() as stack:
        now = dt.datetime.now(ZoneInfo(ZONE))
        first = start(stack, now - dt.timedelta(hours=2))
        stop(first, signal.SIGINT, port)
        # The next start is no slower than that one, so it is up before this minute comes.
        later = dt.datetime.now(ZoneInfo(ZONE))
        due = (later + (later - now) + dt.timedelta(seconds=60)).replace(second=0, microsecond=0)
        process = start(stack, due)
        address = f"http://127.0.0.1:{port}"
        yield SimpleNamespace(
            study=study,
            folder=folder,
            process=process,
            port=port,
            address=address,
            due=due,
            api=Api(f"{address}/api"),
        )


def stop(process, how, port):
    children = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(how)
    assert process.wait(60) == 0
    assert children
    wait_for(lambda: not any(map(is_alive, children)), "its processes to end", 30)
    with socket.socket() as probe:
        assert probe.connect_ex(("127.0.0.1", port)) != 0


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_it_listens_on_loopback_only_and_keeps_out_of_the_users_profile(service):
    processes = [psutil.Process(service.process.pid)]
    processes += processes[0].children(recursive=True)
    listening = [
        each.laddr for one in processes for each in one.net_connections() if each.status == "LISTEN"
    ]
    assert ("127.0.0.1", service.port) in listening
    assert {address.ip for address in listening} == {"127.0.0.1"}
    assert not (service.folder / "home" / ".prefect").exists()
    assert service.api.get("/admin/settings")["server"]["analytics_enabled"] is False


def test_a_second_service_on_the_lake_is_refused(service):
    second = footfall("serve", "inbox", "--port", free_port(), cwd=service.folder)
    assert (second.returncode, "already running" in second.stderr) == (2, True)


def test_retry_in_the_browser_stores_the_mended_file(service, browser):
    study, api = service.study, service.api
    (run,) = api.runs("session", study.lake)
    assert (run["name"], run["state_type"]) == ("broken.json", "FAILED")
    (error,) = study.column("SELECT error FROM uploads WHERE path = 'broken.json'")
    assert error in api.logs(run["id"])

    page = browser.new_page()
    page.set_default_timeout(90_000)
    page.route(re.compile(r"^(?!http://127\.0\.0\.1)"), lambda route: route.abort())
    page.goto(f"{service.address}/v2/runs")
    page.get_by_role("link", name="broken.json").first.click()
    page.wait_for_url(re.compile(run["id"]))
    page.get_by_text("Failed", exact=True).first.wait_for()
    write_feet(study.inbox / "broken.json", 20)
    page.get_by_role("button", name="Open menu").first.click()
    page.get_by_role("menuitem", name="Retry").click()
    page.get_by_role("button", name="Retry").click()
    wait_for(lambda: api.get(f"/flow_runs/{run['id']}")["run_count"], "the retry to start")
    page.close()

    assert api.finished(run["id"])["state_type"] == "COMPLETED"
    assert study.query(
        "SELECT side, count(*) FROM steps WHERE session_id = 'broken' GROUP BY 1 ORDER BY 1"
    ) == [("L", 10), ("R", 10)]
    stages = {"read", "normalise", "count", "store"}
    wait_for(lambda: stages <= api.task_names(run["id"]), "the stages' tasks")


def test_the_nightly_run_fires_by_itself(service):
    study, api = service.study, service.api

    def started():
        return [run for run in api.runs("nightly", study.lake) if run["start_time"]]

    (run,) = wait_for(started, "the schedule")
    assert run["auto_scheduled"]
    assert dt.datetime.fromisoformat(run["expected_start_time"]) == service.due
    assert api.finished(run["id"])["state_type"] == "COMPLETED"
    assert "night: 20 steps" in api.summary(run["id"])
    assert not (service.folder / "imported").exists()
    assert "zelda" in (study.lake / "report" / "index.html").read_text()


def test_erasing_clears_the_history_and_sigterm_stops_everything(service):
    study, api = service.study, service.api
    (study.inbox / "knee/zelda/bad.json").write_text("{")
    assert footfall("run", "inbox", "--jobs", 1, cwd=service.folder).returncode == 1
    assert "knee/zelda/bad.json" in [run["name"] for run in api.runs("session", study.lake)]

    assert footfall("erase", "zelda", cwd=service.folder).returncode == 0
    assert [run["name"] for run in api.runs("session", study.lake)] == ["broken.json"]
    assert "zelda" not in str(api.post("/artifacts/filter"))

    stop(service.process, signal.SIGTERM, service.port)
    files = (path for path in study.lake.rglob("*") if path.is_file())
    assert [path for path in files if b"zelda" in path.read_bytes()] == []
