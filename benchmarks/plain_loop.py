"""The script that one would write without Footfall: json, pandas and SciPy, a file at a time."""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import butter, filtfilt, find_peaks


def count_foot(rows):
    rate_hz = (len(rows) - 1) / (rows["time"].max() - rows["time"].min()).total_seconds()
    magnitude_g = np.linalg.norm(rows[["ax", "ay", "az"]].to_numpy(), axis=1)
    smooth_g = filtfilt(*butter(4, 3, fs=rate_hz), magnitude_g)
    peaks, _ = find_peaks(smooth_g, prominence=0.2, distance=0.7 * rate_hz)
    return len(peaks)


def count_file(path):
    with path.open() as file:
        table = pd.DataFrame(json.load(file))
    table["side"] = [metadata["side"] for metadata in table["metadata"]]
    table["time"] = pd.to_datetime(table["time"], format="ISO8601")
    steps = {side: count_foot(rows) for side, rows in table.groupby("side")}
    return {
        "id": path.stem,
        "start_time": table["time"].min().isoformat(),
        "end_time": table["time"].max().isoformat(),
        "left_steps": steps.get("L"),
        "right_steps": steps.get("R"),
        "steps": sum(steps.values()),
        "num_measurements": len(table),
    }


if __name__ == "__main__":
    print(json.dumps([count_file(path) for path in sorted(Path(sys.argv[1]).glob("*.json"))]))
