"""A lake that lost files says so, deletes nothing, and is rebuilt from the rest."""

import errno
import shutil

import pytest

from schemas.errors import FootfallError, UsageError
from storage.catalogue import connect
from tasks.common import spool
from tasks.plan.register import read_register
from tasks.store.erase import erase_participant
from tasks.store.verify import find_faults
from tests.lake.recordings import put, put_foot, samples
from tests.support import VIEWS, Study, contents, footfall, kept_contents, write_feet

ALL_VIEWS = (*VIEWS, "history", "originals", "protocol")


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """A lake with every kind of fact, counted with settings that no later command is given."""
    study = Study(tmp_path_factory.mktemp("whole"))
    study.sheet("path,side,placement", "*left*,L,foot", "*right*,R,foot")
    for side, name in zip("LR", ("left", "right"), strict=True):
        put_foot(study.inbox / f"knee/ada/{name}.csv", side, day=0)
    put(study.inbox / "knee/bo/grows.csv", samples(1, 60)[:700])
    write_feet(study.inbox / "knee/bo/bad trial.json", seed=2)
    write_feet(study.inbox / "knee/zelda/hers.json", seed=3)
    (study.inbox / "broken.json").write_text("{")
    study.run(timezone="Asia/Tokyo", protocol={"valid_day_hours": 8})
    put(study.inbox / "knee/bo/grows.csv", samples(1, 60))
    study.run(timezone="Asia/Tokyo")
    study.amend("bad trial", exclude="She stumbled.")
    study.amend("grows", from_s=5, cohort="hip")
    erase_participant(study.lake, "zelda")
    return study


@pytest.fixture
def study(whole, tmp_path):
    """A copy of that lake, whose inbox has nothing for it."""
    copy = Study(tmp_path)
    shutil.copytree(whole.lake, copy.lake)
    hidden = whole.inbox.rename(whole.inbox.with_name("hidden"))
    yield copy
    hidden.rename(whole.inbox)


def files(lake):
    return {path: path.read_bytes() for path in lake.rglob("*") if path.is_file()}


def delete(*patterns):
    return lambda lake: [path.unlink() for each in patterns for path in lake.glob(each)]


def cut(*patterns):
    def damage(lake):
        for path in (path for each in patterns for path in lake.glob(each)):
            path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])

    return damage


def flip(pattern):
    def damage(lake):
        for path in lake.glob(pattern):
            content = bytearray(path.read_bytes())
            content[len(content) // 2] ^= 0xFF
            path.write_bytes(content)

    return damage


EVIDENT = {
    "the manifest is lost": delete("lake.json"),
    "the manifest is cut": cut("lake.json"),
    "a table's file is lost": delete("data/steps/*"),
    "a table's file is cut in both places": cut("*/samples/*"),
    "the journal is cut": cut("journal/*"),
    "the journal is lost": delete("journal/*"),
    "all that is derived is lost": delete("**/*.parquet", "footfall.duckdb", "lake.json"),
    "so is the manifest's copy": delete("**/*.parquet", "*.duckdb", "lake.json", "data/*.copy"),
}
HIDDEN = {
    "a byte of a table is altered": flip("*/sessions/*"),
    "the journal's copy is altered": flip("data/journal/*"),
    "the catalogue is cut": cut("footfall.duckdb"),
    "the plain tables are lost": delete("tables/*/*"),
}


@pytest.mark.parametrize("fault", {**EVIDENT, **HIDDEN})
def test_damage_is_reported_and_a_repair_restores_every_view(whole, study, fault):
    assert find_faults(study.lake) == []
    {**EVIDENT, **HIDDEN}[fault](study.lake)
    damaged = files(study.lake)
    attempts = (
        study.run,
        study.redo,
        lambda: connect(study.lake),
        lambda: read_register(study.lake),
        lambda: erase_participant(study.lake, "ada"),
    )
    for attempt in attempts if fault in EVIDENT else ():
        with pytest.raises(UsageError, match=r"is damaged.*verify --repair"):
            attempt()
    assert find_faults(study.lake)
    assert files(study.lake) == damaged

    assert not study.repair().failed
    assert find_faults(study.lake) == []
    assert contents(study.lake, ALL_VIEWS) == contents(whole.lake, ALL_VIEWS)


def test_the_commands_say_what_is_damaged_and_repair_it(whole, study):
    EVIDENT["all that is derived is lost"](study.lake)
    status, found = (footfall(command, "--lake", study.lake) for command in ("status", "verify"))
    assert (status.returncode, found.returncode) == (2, 1)
    assert "lake.json is missing" in status.stderr and "lake.json is missing" in found.stdout
    repaired = footfall("verify", "--repair", "--lake", study.lake)
    assert (repaired.returncode, repaired.stderr.count("Traceback")) == (0, 0)
    assert contents(study.lake, ALL_VIEWS) == contents(whole.lake, ALL_VIEWS)


def test_an_old_manifest_put_back_loses_no_later_fact(study):
    old = (study.lake / "lake.json").read_bytes()
    study.amend("grows", participant="cy")
    expected = contents(study.lake, ALL_VIEWS)
    (study.lake / "lake.json").write_bytes(old)
    with pytest.raises(UsageError, match="is damaged"):
        study.run()
    study.repair()
    assert contents(study.lake, ALL_VIEWS) == expected


def test_a_damaged_copy_is_never_counted_and_is_restored_from_the_inbox(tmp_path):
    study = Study(tmp_path)
    path = put(study.inbox / "walk.csv", samples(0))
    study.run()
    before, content = study.query("FROM sessions"), path.read_bytes()
    path.unlink()
    flip("originals/*")(study.lake)
    assert "copy is missing or damaged" in study.redo("walk").failed["walk.csv"]
    assert study.query("FROM sessions") == before
    assert find_faults(study.lake) == ["the copy of walk.csv is missing or altered"]

    path.write_bytes(content)
    study.repair()
    assert (find_faults(study.lake), kept_contents(study.lake)) == ([], {content})


def test_a_lost_copy_is_mentioned_by_every_run(study):
    next(study.lake.glob("originals/*")).unlink()
    assert "has lost its copy of 1 upload" in " ".join(study.run().notices())


def test_without_any_journal_the_uploads_are_handed_back(study):
    uploads = kept_contents(study.lake)
    cut("journal/*", "data/journal/*")(study.lake)
    with pytest.raises(FootfallError, match="cannot be repaired"):
        study.repair()
    assert set(files(study.lake / "recovered").values()) == uploads == kept_contents(study.lake)
    assert (study.lake / "recovered/knee/ada/left.csv").is_file()


def test_a_full_temporary_folder_fails_one_upload_until_there_is_room(tmp_path, monkeypatch):
    def full(**_):
        raise OSError(errno.ENOSPC, "No space left on device")

    study = Study(tmp_path)
    put(study.inbox / "long.csv", samples(0, 200))
    put(study.inbox / "short.csv", samples(1))
    monkeypatch.setattr(spool, "MEMORY_LIMIT_BYTES", 100_000)
    with monkeypatch.context() as patch:
        patch.setattr(spool.tempfile, "TemporaryFile", full)
        outcome = study.run()
    assert list(outcome.steps) == ["short"]
    assert "temporary folder is full" in outcome.failed["long.csv"]
    assert list(study.run().steps) == ["long"]
