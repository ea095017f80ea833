import datetime as dt
import json
import logging
import socket

import pytest

from flows.server import alerts
from flows.server.alerts import Alerts, current_alerts, remember_alerts
from schemas.alert_settings import AlertSettings
from schemas.settings import load_settings
from tests.flows.support import webhook
from tests.support import footfall, write_feet

ERRORS = ["knee/zelda/walk.json: It is cut off."]


@pytest.fixture
def hook():
    with webhook() as started:
        yield started


@pytest.fixture
def to(tmp_path):
    return lambda *urls, **more: Alerts(AlertSettings(urls=urls, **more), tmp_path)


def days_ago(days):
    return dt.datetime.now(dt.UTC) - dt.timedelta(days=days)


def test_names_are_left_out_unless_asked_for(hook, to):
    for with_names in (False, True):
        sender = to(hook.url, with_names=with_names)
        assert sender.uploads_failed(ERRORS) == sender.run_crashed(OSError(ERRORS[0])) == []
    assert ["zelda" in str(each) for each in hook.received] == [False, False, True, True]
    assert hook.received[0]["title"].endswith(": 1 upload failed")
    assert hook.received[1]["title"].endswith(": the run crashed")


def test_a_good_night_sends_nothing(hook, to):
    sender = to(hook.url, no_upload_days=3, low_disk_gb=0)
    assert sender.uploads_failed([]) == sender.standing_faults(days_ago(2.9)) == []
    assert hook.received == []


def test_a_standing_fault_is_told_once_a_day(hook, to, monkeypatch):
    sender = to(hook.url, no_upload_days=3, low_disk_gb=1e9)
    for _ in range(2):
        sender.standing_faults(days_ago(4.5))
    titles = [each["title"].rpartition(": ")[2] for each in hook.received]
    assert titles == ["the disk is low", "no upload for 4 days"]
    monkeypatch.setattr(alerts, "_REMIND_AFTER_S", 0)
    sender.standing_faults(days_ago(5.5))
    assert len(hook.received) == 4


def test_broken_urls_stop_no_other_and_keep_their_secrets(hook, to, monkeypatch, caplog):
    caplog.set_level(logging.INFO)
    with socket.create_server(("127.0.0.1", 0)) as silent, webhook(status=500) as refusing:
        silent_url = f"json://me:s3cret@127.0.0.1:{silent.getsockname()[1]}/"
        to(hook.url).send("a test", "Apprise is loaded.")
        monkeypatch.setattr(alerts, "_SEND_TIMEOUT_S", 2)
        sender = to("nonsense://s3cret", f"{refusing.url}s3cret", silent_url, hook.url)
        unsent = sender.uploads_failed(ERRORS)
    assert len(hook.received) == 2
    assert [line.partition(" of ")[0][-5:] for line in unsent] == ["URL 1", "URL 2", "URL 3"]
    assert "s3cret" not in f"{unsent} {caplog.text} {sender}"


def test_a_service_can_tell_of_settings_that_were_spoilt(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "footfall.toml").write_text('[alerts]\nurls = ["json://127.0.0.1/a,b"]')
    good = load_settings()
    remember_alerts(good.alerts)
    (tmp_path / "footfall.toml").write_text("jobs = ")
    assert current_alerts() == good.alerts != AlertSettings()
    assert "127.0.0.1" not in f"{good.flags} {good.model_dump_json()}"


def test_a_run_with_nothing_new_is_a_good_night_and_notices_a_quiet_inbox(study, hook):
    write_feet(study.inbox / "walk.json")
    study.run()
    variables = {
        "FOOTFALL_ALERTS__URLS": f"nonsense://s3cret {hook.url}",
        "FOOTFALL_ALERTS__NO_UPLOAD_DAYS": "1e-9",
        "FOOTFALL_ALERTS__LOW_DISK_GB": "0",
    }
    started = dt.datetime.now(dt.UTC).replace(microsecond=0)
    done = footfall("run", study.inbox, "--lake", study.lake, **variables)
    assert (done.returncode, done.stdout) == (0, "Nothing new.\n")
    assert "not sent to URL 1" in done.stderr
    assert [each["title"] for each in hook.received] == ["Footfall, lake: no upload for 0 days"]
    state = json.loads(footfall("status", "--json", "--lake", study.lake).stdout)
    assert (state["last_night"], state["sessions"], state["failed"]) == ("good", 1, [])
    assert dt.datetime.fromisoformat(state["last_good_night_at"]) >= started
