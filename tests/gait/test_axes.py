"""A gyroscope whose axes are not the accelerometer's."""

import numpy as np
import pytest

from tasks.normalise.arrays import raw_from_arrays
from tasks.normalise.normalise import normalise
from tasks.simulate.gait import record, still, walk

STROLL = walk(24, turns={8: 120})


def normalised(signal, gyro):
    raw = raw_from_arrays(signal.acc_mps2, gyro=gyro)
    (sensor,) = normalise(raw, rate_hz=signal.rate_hz).sensors
    (block,) = sensor.sample_blocks()
    return block.gyro_radps, [repair for repair in sensor.repairs if "axes" in repair]


@pytest.mark.parametrize(
    ("order", "signs", "words"),
    [
        ([0, 1, 2], [1, 1, -1], "z from -z."),
        ([0, 1, 2], [-1, -1, -1], "x from -x, y from -y, z from -z."),
        ([1, 0, 2], [1, 1, 1], "x from y, y from x."),
        ([1, 2, 0], [1, -1, 1], "x from z, y from x, z from -y."),
    ],
)
def test_negated_and_swapped_axes_are_put_right_and_recorded(order, signs, words):
    foot = record(STROLL, seed=2)
    gyro, (repair,) = normalised(foot, foot.gyro_radps[:, order] * signs)
    assert gyro == pytest.approx(foot.gyro_radps)
    assert repair.endswith(words)


def test_of_mappings_that_a_flat_walk_cannot_tell_apart_the_simplest_is_taken():
    foot = record(walk(24), mounting=np.eye(3))
    _, (repair,) = normalised(foot, foot.gyro_radps * [1, -1, 1])
    assert repair.endswith("took its y from -y.")


@pytest.mark.parametrize("position", ["foot", "ankle", "pocket", "wrist", "waist"])
def test_a_sound_gyroscope_is_left_alone(position):
    for seed in range(5):
        signal = record(STROLL, position, seed=seed)
        assert normalised(signal, signal.gyro_radps)[1] == []


def test_without_movement_there_is_no_evidence():
    signal = record(still(20))
    assert normalised(signal, -signal.gyro_radps)[1] == []
