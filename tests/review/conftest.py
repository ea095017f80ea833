import signal
import subprocess
from contextlib import contextmanager
from dataclasses import dataclass

import httpx
import numpy as np
import polars as pl
import pytest

from tasks.simulate import gait
from tests.support import BIN, Study, write_feet, write_table

RATE_HZ = 12.5
# A name that is markup, a formula, a path, a flag and the end of an SQL string.
ODD = "-<b>=1+1 & 'x#%"
ODD_WHO, ODD_COHORT = "<img src=x onerror=alert(1)>", "../x"
# Each simulated hour has one walk, whose first step falls a little after this second.
WALK_FROM_S, WALK_STEPS = 600, 100


def write_hours(path, hours, *, gap_hours=()):
    hour = gait.still(WALK_FROM_S) + gait.walk(WALK_STEPS, rest_s=1) + gait.still(3600)
    rows = round(3600 * RATE_HZ)
    acc = np.tile(gait.record(hour, "waist", rate_hz=RATE_HZ).acc_mps2[:rows], (hours, 1))
    since_start = np.arange(len(acc)) * np.timedelta64(80, "ms")
    frame = pl.DataFrame(acc, ["ax", "ay", "az"])
    frame = frame.with_columns(time=np.datetime64("2025-05-05T12:00", "us") + since_start)
    frame.filter(~np.isin(np.arange(len(acc)) // rows, gap_hours)).write_parquet(path)


@dataclass
class Served:
    study: Study
    address: str

    @property
    def origin(self):
        return self.address.partition("/#")[0]

    @property
    def token(self):
        return self.address.partition("#token=")[2]

    def get(self, what, **question):
        headers = {"X-Footfall-Token": self.token}
        return self.send("GET", f"/api/{what}", params=question, headers=headers)

    def amend(self, **change):
        headers = {"X-Footfall-Token": self.token, "Origin": self.origin}
        return self.send("POST", "/api/amend", json=change, headers=headers)

    def send(self, method, path, **request):
        options = {"trust_env": False, "timeout": 300, "verify": False}
        return httpx.request(method, self.origin + path, **options, **request)


@contextmanager
def serving(study):
    command = [BIN / "footfall", "review", "--lake", study.lake]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield Served(study, server.stdout.readline().strip())
        finally:
            server.send_signal(signal.SIGINT)
    assert server.returncode == 0


@pytest.fixture(scope="package")
def served(tmp_path_factory):
    """`footfall review` on a simulated study. A test may amend only the sessions named for it."""
    study = Study(tmp_path_factory.mktemp("review"))
    write_hours(study.inbox / "three-days.parquet", 72, gap_hours=[30])
    write_table(study.inbox / "to-trim.csv", 80, seed=1)
    write_feet(study.inbox / "to-exclude.json", 20, seed=2)
    write_feet(study.inbox / f"{ODD}.json", 20, seed=3)
    write_feet(study.inbox / "sound.json", 30, seed=4)
    study.sheet(
        "path,participant,cohort,true_steps,placement",
        "three-days.parquet,P1,home,,waist",
        "to-trim.csv,P2,lab,,waist",
        "to-exclude.json,P3,lab,90,",
        f"{ODD}.json,{ODD_WHO},{ODD_COHORT},30,",
        "sound.json,P5,lab,30,",
    )
    study.run()
    with serving(study) as running:
        yield running
