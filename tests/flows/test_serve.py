"""`footfall serve`, as an operator meets it: one real service, a real browser, a real schedule."""

import datetime as dt
import json
import re
import signal
import socket
from contextlib import ExitStack
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import httpx
import psutil
import pytest
from filelock import FileLock

from flows.server.runtime import free_port
from tests.flows.support import Api, background, webhook
from tests.support import BIN, Study, footfall, wait_for, write_feet

ZONE = "Asia/Kolkata"
BROKEN = "knee/zelda/broken.json"


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    folder = tmp_path_factory.mktemp("service")
    study = Study(folder)
    (study.inbox / "old.json").write_text("{")
    study.run()  # with no server up
    write_feet(study.inbox / "knee/zelda/night.json", seed=1)
    (study.inbox / BROKEN).write_text('[{"time": ')
    (folder / "tasks.py").write_text("open('imported', 'w')")
    port, log = free_port(), folder / "serve.log"

    def start(stack, at):
        (folder / "footfall.toml").write_text(
            f'nightly_time = "{at:%H:%M}"\nnightly_timezone = "{ZONE}"\n'
            f'[alerts]\nurls = ["{hook.url}"]\nlow_disk_gb = 0'
        )
        command = [BIN / "footfall", "serve", "inbox", "--port", port, "--jobs", 1]
        process = stack.enter_context(background(command, log, folder, HOME=str(folder / "home")))
        wait_for(lambda: "Nightly run" in log.read_text() or process.poll() is not None, "serve")
        assert f"Prefect UI: http://127.0.0.1:{port}" in log.read_text()
        return process

    with ExitStack() as stack:
        hook = stack.enter_context(webhook())
        address = f"http://127.0.0.1:{port}"
        api = Api(f"{address}/api")
        began = dt.datetime.now(ZoneInfo(ZONE))
        due = began - dt.timedelta(hours=2)
        process = start(stack, due)
        # Restart it with a night due soon, and again if a slow start let that minute pass.
        while not is_scheduled(api, study.lake, due):
            stop(process, signal.SIGINT, port)
            now = dt.datetime.now(ZoneInfo(ZONE))
            due = (now + (now - began) + dt.timedelta(minutes=1)).replace(second=0, microsecond=0)
            process = start(stack, due)
        yield SimpleNamespace(
            study=study,
            folder=folder,
            process=process,
            port=port,
            address=address,
            due=due,
            alerts=hook.received,
            api=api,
        )


def is_scheduled(api, lake, due):
    nights = wait_for(lambda: api.runs("nightly", lake), "the scheduler")
    return due in {dt.datetime.fromisoformat(night["expected_start_time"]) for night in nights}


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


def test_a_bad_night_from_the_alert_to_retry_and_the_report(service, browser):
    study, api = service.study, service.api
    (alert,) = wait_for(lambda: list(service.alerts), "the schedule, and its alert")
    assert alert["title"] == "Footfall, lake: 1 upload failed"
    assert not re.search("zelda|broken", str(alert))
    link = alert["message"].splitlines()[-1]
    night = api.finished(link.rpartition("/")[2])
    assert (night["state_type"], night["auto_scheduled"]) == ("FAILED", True)
    assert dt.datetime.fromisoformat(night["expected_start_time"]) == service.due
    assert night["name"].startswith(f"lake {service.due:%Y-%m-%d}")
    assert "night (zelda): 20 steps" in api.summary(night["id"])
    wait_for(lambda: "2 of 2 done" in api.logs(night["id"]), "its progress", 60)
    (run,) = (each for each in api.runs("session", study.lake) if each["name"] == BROKEN)
    (error,) = study.column(f"SELECT error FROM uploads WHERE path = '{BROKEN}'")
    assert (run["state_type"], api.logs(run["id"])) == ("FAILED", error)

    context = browser.new_context()
    context.set_default_timeout(90_000)
    context.route(re.compile(r"^(?!http://127\.0\.0\.1)"), lambda route: route.abort())
    page = context.new_page()

    def follow_from_the_summary(name):
        page.goto(link)
        page.get_by_role("tab", name="Artifacts").click()
        page.get_by_role("link", name=re.compile("footfall-run")).first.click()
        page.get_by_role("link", name=name).first.click()

    follow_from_the_summary("Open the failed run")
    page.wait_for_url(re.compile(run["id"]))
    page.get_by_text("Failed", exact=True).first.wait_for()
    write_feet(study.inbox / BROKEN, 20)
    page.get_by_role("button", name="Open menu").first.click()
    page.get_by_role("menuitem", name="Retry").click()
    page.get_by_role("button", name="Retry").click()
    wait_for(lambda: api.get(f"/flow_runs/{run['id']}")["run_count"], "the retry to start")
    assert api.finished(run["id"])["state_type"] == "COMPLETED"
    follow_from_the_summary("Open the report")
    page.get_by_role("table").get_by_role("link", name="zelda").first.click()
    page.locator("a[href*='sessions/broken-']").first.wait_for(state="attached")
    context.close()

    assert study.query(
        "SELECT side, count(*) FROM steps WHERE session_id = 'broken' GROUP BY 1 ORDER BY 1"
    ) == [("L", 10), ("R", 10)]
    stages = {"read", "normalise", "count", "measure", "summarise", "store"}
    wait_for(lambda: stages <= api.task_names(run["id"]), "the stages' tasks")
    assert not (service.folder / "imported").exists()
    assert not re.search("Traceback|unexpected exception", every_log(service))


def every_log(service):
    files = (service.folder / "serve.log", service.study.lake / "prefect" / "server.log")
    return str([service.api.post("/logs/filter"), *(file.read_text() for file in files)])


def test_the_report_is_not_shown_under_another_sites_name(service):
    statuses = [
        httpx.get(f"{service.address}/report/", headers={"Host": host}).status_code
        for host in (f"localhost:{service.port}", "example.invalid")
    ]
    assert statuses == [200, 403]


def test_a_night_that_is_killed_or_has_no_inbox_alerts(service):
    api = service.api
    start = f"/deployments/{api.get('/deployments/name/nightly/footfall')['id']}/create_flow_run"
    lost = api.post(start, parameters={"inbox": str(service.folder / "unmounted")})["id"]
    assert api.finished(lost)["state_type"] == "FAILED"
    wait_for(lambda: "is not a folder" in api.logs(lost), "the cause")
    with FileLock(service.study.lake / ".lock"):
        killed = api.post(start)["id"]
        wait_for(lambda: "Waiting for another run" in api.logs(killed), "the run to wait")
        children = psutil.Process(service.process.pid).children(recursive=True)
        own = (each for each in children if is_alive(each) and killed in str(each.environ()))
        next(own).kill()
    wait_for(lambda: service.alerts[2:], "both alerts")
    assert [each["title"] for each in service.alerts[1:]] == ["Footfall, lake: the run crashed"] * 2
    state = json.loads(footfall("status", "--json", cwd=service.folder).stdout)
    assert (state["last_night"], state["last_good_night_at"]) == ("crashed", None)
    assert "Traceback" not in every_log(service)


def test_erasing_clears_the_history_and_sigterm_stops_everything(service):
    study, api = service.study, service.api
    assert "zelda" in api.everything()
    assert footfall("erase", "zelda", cwd=service.folder).returncode == 0
    assert [run["name"] for run in api.runs("session", study.lake)] == ["old.json"]
    assert "zelda" not in api.everything()

    stop(service.process, signal.SIGTERM, service.port)
    files = (path for path in study.lake.rglob("*") if path.is_file())
    assert [path for path in files if b"zelda" in path.read_bytes()] == []
