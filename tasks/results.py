"""A counted session as the result that `footfall count` and the Python API give."""

import numpy as np

from schemas.results import SensorResult, SessionResult
from tasks.pipeline import CountedSession


def session_result(session: CountedSession) -> SessionResult:
    recording, summary = session.recording, session.summary
    start, end = recording.clock.local(np.array([0.0, recording.duration_s])).tolist()
    return SessionResult(
        id=session.name,
        path=session.path,
        start_time=start,
        end_time=end,
        left_steps=summary.left_steps,
        right_steps=summary.right_steps,
        steps=summary.steps,
        session_duration=round(recording.duration_s, 6),
        num_measurements=sum(sensor.num_measurements for sensor in recording.sensors),
        cadence_spm=summary.cadence_spm and round(summary.cadence_spm, 1),
        method=session.counted[0].method,
        warnings=tuple(summary.warnings),
        sensors=tuple(
            SensorResult(
                name=each.sensor.name,
                side=each.sensor.side,
                placement=each.position,
                rate_hz=round(each.sensor.rate_hz, 1),
                steps=each.steps,
                repairs=tuple(each.sensor.repairs),
                step_times_s=None
                if each.step_times_s is None
                else tuple(each.step_times_s.tolist()),
            )
            for each in session.counted
        ),
    )
