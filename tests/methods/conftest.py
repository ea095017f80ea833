from importlib.util import find_spec

import pytest

from schemas.method_settings import MethodSettings
from tasks.count.learned.channels import channels
from tasks.count.learned.names import LEARNED, PACKAGES, model_file
from tasks.simulate import gait
from tasks.train.examples import TRUE_LABELS, Example
from tasks.train.split import split_by_participant
from tasks.train.train import fit_model


def needs(kind):
    if find_spec(PACKAGES[kind]) is None:
        pytest.skip(f"{kind} needs an extra that is not installed")


@pytest.fixture(scope="session")
def split():
    """Twenty simulated people, a walk each."""
    examples = []
    for person in range(20):
        walk = gait.walk(8 + 2 * person, cadence_spm=85 + 7 * (person % 6), rest_s=1, seed=person)
        for side in "LR":
            rows = channels(gait.record(walk, side=side, rate_hz=50, seed=person), side)
            steps = len(walk.times_of(side))
            examples.append(Example(f"s{person}", f"p{person}", [rows], steps, TRUE_LABELS, steps))
    return split_by_participant(examples, 0, [])


@pytest.fixture(scope="session")
def settings_for(split, tmp_path_factory):
    """Give default parameters under which a method can count, training its model if need be."""
    settings = MethodSettings(models=tmp_path_factory.mktemp("models"))

    def ready(name):
        if name in LEARNED and not model_file(name, settings.models).exists():
            needs(name)
            fit_model(name, split, settings.models, seed=0, epochs=15)
        return settings

    return ready
