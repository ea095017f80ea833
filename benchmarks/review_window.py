"""The time that `footfall review` takes for a window of a week, against one of an hour.

Both are simulated accelerometer recordings at 100 Hz, each in a lake of its own. A week needs
about 6 GB of scratch space.
"""

import http.client
import statistics
import subprocess
import time
from contextlib import ExitStack, contextmanager
from urllib.parse import urlencode, urlsplit

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks import harness
from benchmarks.inputs import HOUR_S, RATE_HZ, daily_life
from tasks.simulate.gait import record
from tasks.simulate.writers import START

WIDTHS_S = {"10 s": 10, "2 min": 120, "30 min": 1800, "1 h": HOUR_S, "1 day": 24 * HOUR_S}
WINDOWS = 21


def store(folder, hours):
    (folder / "inbox").mkdir(parents=True)
    rows = HOUR_S * RATE_HZ
    acc = record(daily_life(HOUR_S), "pocket", rate_hz=RATE_HZ).acc_mps2[:rows].round(3)
    axes = {name: acc[:, n].astype(np.float32) for n, name in enumerate(("ax", "ay", "az"))}

    def hour(number):
        since_start = (np.arange(rows) + number * rows) * np.timedelta64(1000 // RATE_HZ, "ms")
        return pa.table({"time": np.datetime64(START, "us") + since_start, **axes})

    with pq.ParquetWriter(folder / "inbox" / "recording.parquet", hour(0).schema) as file:
        for number in range(hours):
            file.write_table(hour(number))
    harness.footfall("run", "inbox", "--lake", "lake", cwd=folder)
    return folder / "lake"


@contextmanager
def window_timer(lake):
    """Give a function that asks the real server for a window, and gives the seconds it took."""
    command = [harness.BIN / "footfall", "review", "--lake", lake]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        address = urlsplit(server.stdout.readline().decode().strip())
        headers = {"X-Footfall-Token": address.fragment.removeprefix("token=")}

        def time_window(from_s, to_s):
            question = urlencode({"session_id": "recording", "from_s": from_s, "to_s": to_s})
            started_s = time.perf_counter()
            connection = http.client.HTTPConnection(address.netloc)
            connection.request("GET", f"/api/window?{question}", headers=headers)
            answer = connection.getresponse()
            body = answer.read()
            assert answer.status == 200, body
            connection.close()
            return time.perf_counter() - started_s

        try:
            time_window(0, 10)  # waits for the server to start
            yield time_window
        finally:
            server.terminate()


def compare(lakes):
    """`lakes` are by their recording's length in seconds, the hour first."""
    rng = np.random.default_rng(0)
    ratios = []
    with ExitStack() as stack:
        timers = {
            length_s: stack.enter_context(window_timer(lake)) for length_s, lake in lakes.items()
        }
        for label, width_s in {**WIDTHS_S, "whole": max(lakes)}.items():
            taken_s = {length_s: [] for length_s in lakes}
            for _ in range(WINDOWS):
                for length_s, time_window in timers.items():
                    from_s = rng.uniform(0, max(length_s - width_s, 0))
                    taken_s[length_s].append(time_window(from_s, from_s + width_s))
            hour_s, long_s = map(statistics.median, taken_s.values())
            ratios.append(long_s / hour_s)
            print(
                f"{label}: {1e3 * hour_s:.0f} ms of an hour, {1e3 * long_s:.0f} ms of the long one"
            )
    harness.report(
        "  the long one's time over the hour's, at the worst width", max(ratios), at_most=3
    )


def main():
    parser = harness.parser(__doc__, repeats=False)
    parser.add_argument("--hours", type=int, default=168)
    options = parser.parse_args()
    with harness.scratch_folder(options.scratch) as scratch:
        compare(
            {hours * HOUR_S: store(scratch / f"{hours}", hours) for hours in (1, options.hours)}
        )


if __name__ == "__main__":
    main()
