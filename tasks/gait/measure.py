"""Measure the strides of a counted sensor."""

from schemas.stride_reasons import Reason
from tasks.count.sensor import CountedSensor
from tasks.gait.strides import Strides


def measure_strides(counted: CountedSensor) -> Strides | None:
    """Give a stride for each timed step of a leg, and None for a sensor worn elsewhere."""
    landings_s = counted.step_times_s
    if not counted.on_leg or landings_s is None:
        return None
    strides = Strides.unmeasured(landings_s, Reason.OTHER_METHOD)
    if counted.swing_s is not None:
        strides.toe_off_s[:] = landings_s - counted.swing_s
    return strides
