"""Prefect's REST API, and processes that a test starts and ends."""

import json
import os
import signal
import subprocess
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import httpx

from tests.support import wait_for

FINAL_STATES = ("COMPLETED", "FAILED", "CRASHED", "CANCELLED")


class Api:
    def __init__(self, url, auth=None):
        self.url, self.auth = url, auth
        # There is no TLS on loopback, and loading the certificates for each request is slow.
        self._options = {"auth": auth, "timeout": 60, "verify": False}

    def get(self, path):
        return self._ask("GET", path)

    def post(self, path, **body):
        return self._ask("POST", path, json=body)

    def _ask(self, method, path, **options):
        def answer():
            response = httpx.request(method, self.url + path, **self._options, **options)
            # The server says 503 while its SQLite is locked, and Prefect's own client retries.
            return response.status_code != 503 and response

        return wait_for(answer, path).raise_for_status().json()

    def runs(self, flow, lake):
        found = self.post("/flow_runs/filter", flows={"name": {"any_": [flow]}})
        return [run for run in found if run["parameters"].get("lake") == str(lake)]

    def finished(self, run_id):
        def final():
            run = self.get(f"/flow_runs/{run_id}")
            return run["state_type"] in FINAL_STATES and run

        return wait_for(final, "a run to finish")

    def logs(self, run_id):
        found = self.post("/logs/filter", logs={"flow_run_id": {"any_": [run_id]}})
        return "\n".join(line["message"] for line in found)

    def task_names(self, run_id):
        found = self.post("/task_runs/filter", flow_runs={"id": {"any_": [run_id]}})
        return {task["name"] for task in found}

    def everything(self):
        """All that the API tells of runs, as text."""
        found = []
        for kind in ("flow_runs", "task_runs", "logs", "artifacts", "artifacts/latest"):
            offset = 0
            while page := self.post(f"/{kind}/filter", offset=offset):
                found += page
                offset += len(page)
        events = self.post("/events/filter")
        while True:
            found += events["events"]
            if not events["next_page"]:
                return json.dumps(found)
            events = self.get(events["next_page"].removeprefix(self.url))

    def summary(self, run_id):
        (found,) = self.post("/artifacts/filter", artifacts={"flow_run_id": {"any_": [run_id]}})
        return found["data"]


@contextmanager
def background(command, log, cwd=None, **environment):
    """Run a command in its own process group, and end the group afterwards."""
    with log.open("w") as output:
        process = subprocess.Popen(
            list(map(str, command)),
            cwd=cwd,
            env={**os.environ, "FOOTFALL_SETTLE_S": "0", **environment},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        print(log.read_text())


@contextmanager
def webhook(status=200):
    """A receiver of alerts on loopback. Give its Apprise URL and the messages that it gets."""
    received = []

    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(status)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Receiver) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield SimpleNamespace(url=f"json://127.0.0.1:{server.server_port}/", received=received)
        finally:
            server.shutdown()
