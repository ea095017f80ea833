"""The flows on a server that Footfall did not start."""

from flows.server.runtime import free_port
from flows.server.summary import summary_markdown
from tasks.store.outcome import RunOutcome
from tests.conftest import ROOT
from tests.flows.support import Api, background
from tests.support import BIN, footfall, wait_for, write_feet


def test_prefect_yaml_deploys_and_a_worker_runs_it(study, prefect_server, tmp_path):
    api = Api(prefect_server)
    write_feet(study.inbox / "walk.json")
    (study.inbox / "bad.json").write_text("{")
    names = {
        "FOOTFALL_INBOX": str(study.inbox),
        "FOOTFALL_LAKE": str(study.lake),
        "FOOTFALL_WORK_POOL": "team",
    }
    worker = [BIN / "prefect", "worker", "start", "--pool", "team", "--type", "process"]
    deploy = [BIN / "prefect", "--no-prompt", "deploy", "--all"]
    with background(worker, tmp_path / "worker.log", tmp_path, PREFECT_WORKER_QUERY_SECONDS="1"):
        wait_for(lambda: api.post("/work_pools/filter"), "the work pool")
        with background(deploy, tmp_path / "deploy.log", ROOT, **names) as deploying:
            assert deploying.wait() == 0
        deployments = {
            flow: api.get(f"/deployments/name/{flow}/footfall")
            for flow in ("nightly", "session", "rerun", "report")
        }
        assert deployments["nightly"]["schedules"][0]["schedule"]["cron"] == "0 2 * * *"
        night = api.post(f"/deployments/{deployments['nightly']['id']}/create_flow_run")
        night = api.finished(night["id"])

    assert night["state_type"] == "FAILED"
    assert night["state"]["message"].startswith("1 session done (20 steps), 1 failed")
    assert "bad.json: " in api.summary(night["id"])
    assert study.query("SELECT session_id, steps FROM sessions") == [("walk", 20)]
    (failure,) = api.runs("session", study.lake)
    assert failure["deployment_id"] == deployments["session"]["id"]


def test_a_failure_is_filed_once_until_it_changes(study, prefect_server):
    from flows.server.failures import file_failures

    def filed_after_a_night():
        study.run()
        file_failures(study.lake)
        return len(Api(prefect_server).runs("session", study.lake))

    (study.inbox / "bad.json").write_text("{")
    assert [filed_after_a_night(), filed_after_a_night()] == [1, 1]
    write_feet(study.inbox / "bad.json")
    assert filed_after_a_night() == 1
    (study.inbox / "bad.json").write_text("{")
    assert filed_after_a_night() == 2


def test_a_retry_of_an_unmended_file_fails_with_the_cause(study, prefect_server):
    from flows.session import session

    (study.inbox / "bad.json").write_text("{")
    error = study.run().failed["bad.json"]
    state = session(str(study.lake), "bad.json", return_state=True)
    assert (state.is_failed(), state.message) == (True, error)


def test_a_server_that_is_down_is_a_clear_error(study):
    write_feet(study.inbox / "walk.json")
    url = f"http://127.0.0.1:{free_port()}/api"
    done = footfall("run", study.inbox, "--lake", study.lake, PREFECT_API_URL=url)
    assert done.returncode == 2
    assert f"{url} does not answer" in done.stderr
    assert "Traceback" not in done.stderr


def test_names_stay_text_in_the_artifact():
    outcome = RunOutcome(failed={"x": "![a](b)`<b>\n# c"})
    assert "- `` ![a](b)`<b>\\n# c ``" in summary_markdown(outcome).splitlines()
