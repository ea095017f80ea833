"""The flows on a server that Footfall did not start."""

import os
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context

import pytest

from flows.server.runtime import free_port
from flows.server.summary import summary_markdown
from footfall import UsageError, open_lake
from tasks.plan.outcome import RunOutcome
from tests.conftest import ROOT
from tests.flows.support import Api, background, webhook
from tests.support import BIN, footfall, write_feet


def block_of_the_docs(words):
    pages = (page.read_text("utf-8") for page in (ROOT / "docs").rglob("*.md"))
    blocks = re.findall(r"```sh\n(.*?)```", "\n".join(pages), re.DOTALL)
    (block,) = (block for block in blocks if words in block)
    return block


def test_the_documented_set_up_runs_the_nights_of_two_studies(
    prefect_server, tmp_path, monkeypatch
):
    from flows.server.studies import name_study

    api, steps = Api(prefect_server), {"knee": 20, "hip": 30}
    assert api.post("/work_pools/filter") == api.post("/deployments/filter") == []
    for name, count in steps.items():
        write_feet(tmp_path / "inboxes" / name / "walk.json", count)
        (tmp_path / "inboxes" / name / "bad.json").write_text("{")
    monkeypatch.setenv("PATH", f"{BIN}{os.pathsep}{os.environ['PATH']}")
    set_up = block_of_the_docs("prefect work-pool create").replace("/data/", f"{tmp_path}/")
    subprocess.run(["sh", "-ec", set_up], cwd=ROOT, stdin=subprocess.DEVNULL, check=True)

    worker, log = ["sh", "-c", block_of_the_docs("prefect worker start")], tmp_path / "worker.log"
    with background(worker, log, tmp_path, PREFECT_WORKER_QUERY_SECONDS="1", FOOTFALL_JOBS="1"):
        for name, count in steps.items():
            nightly, session, *_ = (
                api.get(f"/deployments/name/{flow}/{name}")
                for flow in ("nightly", "session", "rerun", "report")
            )
            assert nightly["schedules"][0]["schedule"]["cron"] == "0 2 * * *"
            night = api.finished(api.post(f"/deployments/{nightly['id']}/create_flow_run")["id"])

            lake = tmp_path / "lakes" / name
            assert night["state_type"] == "FAILED"
            assert "Traceback" not in log.read_text() + api.logs(night["id"])
            assert night["state"]["message"].startswith(f"1 session done ({count} steps), 1 failed")
            assert "bad.json: " in api.summary(night["id"])
            with open_lake(lake) as tables:
                assert tables.sql("SELECT steps FROM sessions").fetchall() == [(count,)]
            (failure,) = api.runs("session", lake)
            assert failure["deployment_id"] == session["id"]

    monkeypatch.setenv("FOOTFALL_INBOX", str(tmp_path / "inboxes" / "hip"))
    monkeypatch.setenv("FOOTFALL_LAKE", str(tmp_path / "lakes" / "hip"))
    assert name_study() == {"name": "footfall"}
    monkeypatch.setenv("FOOTFALL_STUDY", "hip")
    assert name_study() == {"name": "hip"}
    monkeypatch.setenv("FOOTFALL_STUDY", "knee")
    with pytest.raises(UsageError, match="nightly/knee runs the nights of another lake"):
        name_study()


def test_a_failure_is_filed_once_and_closed_when_it_is_mended(study, prefect_server):
    from flows.server.failures import file_failures

    def filed_after_a_night():
        study.run()
        file_failures(study.lake)
        runs = Api(prefect_server).runs("session", study.lake)
        assert {run["name"] for run in runs} == {"bad.json"}
        return sorted(run["state_name"] for run in runs)

    (study.inbox / "bad.json").write_text("{")
    assert [filed_after_a_night(), filed_after_a_night()] == [["Failed"]] * 2
    write_feet(study.inbox / "bad.json")
    assert filed_after_a_night() == ["Mended"]
    (study.inbox / "bad.json").write_text("{")
    assert filed_after_a_night() == ["Failed", "Mended"]
    (study.inbox / "bad.json").write_text("[")
    assert filed_after_a_night() == ["Failed", "Mended", "Outdated"]


def test_the_service_and_a_night_that_file_at_once_leave_one_run_and_one_line(
    study, prefect_server
):
    from flows.server.failures import file_failures

    (study.inbox / "bad.json").write_text("{")
    error = study.run().failed["bad.json"]
    api = Api(prefect_server)

    def file_and_read():
        run_id = str(file_failures(study.lake)["bad.json"])
        return run_id, api.get(f"/flow_runs/{run_id}")["name"], api.logs(run_id)

    with ThreadPoolExecutor(4) as pool:
        filings = [pool.submit(copy_context().run, file_and_read) for _ in range(4)]
    (run,) = api.runs("session", study.lake)
    assert {filing.result() for filing in filings} == {(run["id"], "bad.json", error)}


def test_a_retry_of_an_unmended_file_fails_with_the_cause(study, prefect_server):
    from flows.session import session

    (study.inbox / "bad.json").write_text("{")
    error = study.run().failed["bad.json"]
    state = session(str(study.lake), "bad.json", return_state=True)
    assert (state.is_failed(), state.message) == (True, error)


def test_a_server_that_is_down_is_a_clear_error(study):
    write_feet(study.inbox / "walk.json")
    url = f"http://127.0.0.1:{free_port()}/api"
    with webhook() as hook:
        variables = {"PREFECT_API_URL": url, "FOOTFALL_ALERTS__URLS": hook.url}
        done = footfall("run", study.inbox, "--lake", study.lake, **variables)
    assert done.returncode == 2
    assert f"{url} does not answer" in done.stderr
    assert "Traceback" not in done.stderr
    assert [each["title"] for each in hook.received] == ["Footfall, lake: the run crashed"]
    assert study.run().steps == {"walk": 20}  # Workers had begun, but only the flow commits.


def test_the_summary_says_whose_sessions_were_replaced_or_are_doubtful(study, prefect_server):
    from flows.nightly import nightly

    walk = study.inbox / "knee/ada/walk.json"
    write_feet(walk, 20)
    study.run()
    walk.write_text(walk.read_text().replace("2025-05-06", "2025-05-07"))
    write_feet(study.inbox / "knee/bo/short.json", 20, seed=1)
    study.sheet("path,true_steps", "knee/bo/short.json,200")
    nightly(str(study.inbox), str(study.lake), {"settle_s": 0, "jobs": 1}, report=False)

    api = Api(prefect_server)
    (night,) = api.runs("nightly", study.lake)
    sections = dict(part.split("\n\n", 1) for part in api.summary(night["id"]).split("## ")[1:])
    assert "walk (ada): knee/ada/walk.json " in sections["Replaced"]
    assert "short (bo): " in sections["Doubtful"]
    assert "short (bo): 20 steps" in sections["Done"]


def test_names_stay_text_in_the_artifact():
    outcome = RunOutcome(failed={"x": "![a](b)`<b>\n# c"})
    assert "- `` ![a](b)`<b>\\n# c ``" in summary_markdown(outcome, {}, None).splitlines()
