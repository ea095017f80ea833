"""A lake written in each released format opens whole. The frozen lakes hold a simulated walk.

They were stored without their catalogue, which is rebuilt from the rest.
"""

import shutil
from pathlib import Path

from storage.catalogue import connect
from tests.support import write_feet

ROWS = {
    **{"uploads": 4, "sessions": 1, "sensors": 2, "steps": 10, "bouts": 1, "stretches": 0},
    **{"counts": 2, "session_minutes": 1, "samples": 962, "minutes": 1, "days": 1},
    "participants": 1,
}


def test_the_first_released_lake_is_read_rerun_and_added_to(study):
    shutil.unpack_archive(Path(__file__).parent / "frozen" / "format-1.zip", study.lake)
    with connect(study.lake) as lake:
        assert {view: len(lake.sql(f"FROM {view}")) for view in ROWS} == ROWS

    write_feet(study.inbox / "new.json", 12, seed=1)
    assert study.run().steps == {"new": 12}
    assert study.redo("walk").steps == {"walk": 10}
    assert study.query(
        "SELECT participant, attributes FROM sessions WHERE session_id = 'walk'"
    ) == [("007", '{"visit": "baseline"}')]
