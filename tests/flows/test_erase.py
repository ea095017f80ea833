"""`erase` against a team's server that wants signing in, and keeps an event log."""

import datetime as dt
import os
from contextlib import ExitStack
from unittest import mock

import httpx
import pytest
from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL, temporary_settings

from flows.server.runtime import free_port, local_server
from schemas.errors import FootfallError
from tests.flows.support import Api
from tests.support import footfall, wait_for, write_feet

SECRET = "ada:s3cret"


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    variables = {
        "PREFECT_SERVER_API_AUTH_STRING": SECRET,
        "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "1",
    }
    with ExitStack() as stack:
        with mock.patch.dict(os.environ, variables):
            server = stack.enter_context(local_server(tmp_path_factory.mktemp("team"), free_port()))
        server.wait_until_up()
        yield Api(f"{server.address}/api", tuple(SECRET.split(":")))


def night(api, study, lake):
    from flows.nightly import nightly
    from flows.server.runtime import _flush

    with temporary_settings({PREFECT_API_URL: api.url, PREFECT_API_AUTH_STRING: SECRET}):
        nightly(str(study.inbox), lake, {"settle_s": 0, "jobs": 1}, False, return_state=True)
        _flush()


def erase(api, study, who, secret=SECRET):
    signed_in = {"PREFECT_API_AUTH_STRING": secret} if secret else {}
    return footfall("erase", who, "--lake", study.lake, PREFECT_API_URL=api.url, **signed_in)


def assert_no_trace(api, *names):
    mark = f"prefect.test.{os.urandom(4).hex()}"  # Events are stored a moment late, in order.
    event = {
        "occurred": dt.datetime.now(dt.UTC).isoformat(),
        "event": mark,
        "id": os.urandom(16).hex(),
    }
    event["resource"] = {"prefect.resource.id": mark}
    httpx.post(f"{api.url}/events", json=[event], auth=api.auth).raise_for_status()
    only_it = {"event": {"name": [mark]}}
    wait_for(lambda: api.post("/events/filter", filter=only_it)["events"], "the event log")
    everything = api.everything()
    assert [name for name in names if name in everything] == []


def test_a_lake_typed_with_a_slash_or_through_a_link(api, study, tmp_path):
    write_feet(study.inbox / "knee/zelda/stroll.json")
    (study.inbox / "knee/zelda/cut.json").write_text("{")
    (study.inbox / "knee/yann").mkdir()
    (study.inbox / "knee/yann/other.json").write_text("[")
    night(api, study, f"{study.lake}/")
    (tmp_path / "link").symlink_to(study.lake)
    write_feet(study.inbox / "knee/zelda/cut.json", seed=1)
    night(api, study, str(tmp_path / "link"))
    (tmp_path / "link").unlink()
    assert "stroll (zelda)" in api.everything()

    assert erase(api, study, "zelda").returncode == 0
    assert_no_trace(api, "zelda", "stroll", "cut.json")
    assert [run["name"] for run in api.runs("session", study.lake)] == ["knee/yann/other.json"]


def test_a_night_with_more_failures_than_a_summary_or_a_page_holds(api, study):
    for number in range(202):
        path = study.inbox / "knee" / ("zora" if number else "yann") / f"take{number}.json"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("{" + " " * number)
    night(api, study, str(study.lake))
    assert api.post("/flow_runs/count", flow_runs={"name": {"like_": "zora"}}) == 201

    assert erase(api, study, "zora").returncode == 0
    assert_no_trace(api, "zora", "take1")


def test_a_refusal_says_what_is_left_and_a_second_try_finishes(api, study):
    (study.inbox / "knee/zeno").mkdir(parents=True)
    (study.inbox / "knee/zeno/torn.json").write_text("{")
    night(api, study, str(study.lake))

    refused = erase(api, study, "zeno", secret=None)
    assert refused.returncode == 1
    assert "history may still name zeno" in refused.stderr
    assert "Set PREFECT_API_AUTH_STRING" in refused.stderr
    assert "Traceback" not in refused.stderr
    assert f"PREFECT_API_URL={api.url}" in footfall("erase", "zeno", "--lake", study.lake).stdout
    assert "zeno" in api.everything()

    assert erase(api, study, "zeno").returncode == 0
    assert_no_trace(api, "zeno", "torn")


def test_a_run_that_is_going_is_reported_and_one_that_died_is_deleted(api, study, monkeypatch):
    from flows.server import history

    study.lake.mkdir()
    flow_id = api.post("/flows/", name="nightly")["id"]
    on_lake = {"lake": str(study.lake)}
    api.post("/flow_runs/", flow_id=flow_id, parameters=on_lake, state={"type": "RUNNING"})
    monkeypatch.setattr(history, "_PATIENCE_S", 0)
    with temporary_settings({PREFECT_API_URL: api.url, PREFECT_API_AUTH_STRING: SECRET}):
        with pytest.raises(FootfallError, match="1 run on this lake as still running"):
            history.forget_participant(study.lake, "zelda", ())
        monkeypatch.setattr(history, "_DEAD_AFTER_S", 0)
        history.forget_participant(study.lake, "zelda", ())
    assert api.runs("nightly", study.lake) == []
