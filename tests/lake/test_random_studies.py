"""Random studies, played against a simple model of who walked what. `--thorough` plays more."""

import datetime as dt
import os
import random
import shutil
from dataclasses import dataclass, field

import pytest

from tasks.store.erase import erase_participant
from tasks.store.verify import find_faults
from tests.lake.recordings import put, samples
from tests.support import MORNING, VIEWS, Study, contents, kept_contents

PEOPLE = ("ada", "bo", "cy", "di")
NAMES = ("walk.csv", "data.csv")
LENGTHS = (250, 400, 550)


def folder(path):
    return path.split("/")[1]


class Killed(BaseException):
    pass


@dataclass(eq=False)
class Walk:
    seed: int
    longest: int = 0  # rows that a run has seen
    path: str | None = None  # where the longest was last seen, until that name is used again
    owner: str | None = None
    amended_to: str | None = None
    is_excluded: bool = False
    is_erased: bool = False
    versions: dict = field(default_factory=dict)  # each content seen -> whose it last was

    @property
    def whose(self):
        return self.amended_to or self.owner


class Player:
    """Rolls the dice, and kills some of the commands that it runs."""

    def __init__(self, folder, seed, monkeypatch):
        self.study, self.dice, self.syncs_left = Study(folder), random.Random(seed), None
        monkeypatch.setattr(os, "fsync", self.sync)

    def sync(self, _):
        """Every write ends in a sync, so dying at one is dying between two writes."""
        if self.syncs_left is not None:
            self.syncs_left -= 1
            if self.syncs_left < 0:
                raise Killed

    def do(self, command):
        """Run a command, which is sometimes killed first."""
        if self.dice.random() < 0.3:
            self.syncs_left = self.dice.randrange(30)
            try:
                return command()
            except Killed:
                pass
            finally:
                self.syncs_left = None
        return command()


class Game(Player):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.walks, self.files, self.rows, self.erased, self.names = [], {}, {}, set(), {}
        self.held_back = {}  # path -> the erased person whose it is, until a row names another

    def any_path(self):
        return f"knee/{self.dice.choice(PEOPLE)}/{self.dice.choice(NAMES)}"

    def any_file(self, fits=lambda walk, rows: True):
        paths = [
            p for p, (walk, rows) in self.files.items() if not walk.is_erased if fits(walk, rows)
        ]
        return self.dice.choice(sorted(paths)) if paths else None

    def write(self, path, walk, rows):
        # Every walk starts at one time: its clock was never set.
        start = MORNING if walk.seed % 2 else dt.datetime(2000, 1, 1)
        put(self.study.inbox / path, samples(walk.seed, 20)[:rows], start=start)
        self.files[path] = walk, rows

    def upload(self):
        self.walks.append(Walk(len(self.walks)))
        self.write(self.any_path(), self.walks[-1], self.dice.choice(LENGTHS))

    def grow(self):
        if path := self.any_file(lambda walk, rows: rows < LENGTHS[-1]):
            self.resize(path, [n for n in LENGTHS if n > self.files[path][1]])

    def cut(self):
        if path := self.any_file(lambda walk, rows: rows > LENGTHS[0] and walk.longest):
            self.resize(path, [n for n in LENGTHS if n < self.files[path][1]])

    def resize(self, path, lengths):
        walk, rows = self.files[path]
        self.write(path, walk, self.dice.choice(lengths))
        if self.has_two_wearers(path):
            self.write(path, walk, rows)

    def has_two_wearers(self, path):
        """A longer or shorter file under another name is a second session.

        This model has one session to a walk. test_random_wearers.py plays those studies.
        """
        walk, rows = self.files[path]
        return walk.longest not in (0, rows) and self.named(path) != walk.owner

    def move(self):
        if path := self.any_file(lambda walk, rows: rows == walk.longest):
            target = self.study.inbox / (new := self.any_path())
            target.parent.mkdir(parents=True, exist_ok=True)
            (self.study.inbox / path).replace(target)
            self.files[new] = self.files.pop(path)
            self.run()

    def remove(self):
        if path := self.any_file():
            (self.study.inbox / path).unlink()
            del self.files[path]

    def edit_sheet(self):
        before = dict(self.rows)
        self.rows[self.dice.choice(["*", self.any_path()])] = self.dice.choice(PEOPLE)
        if len(self.rows) > 2 or self.dice.random() < 0.3:
            del self.rows[next(iter(self.rows))]
        if any(map(self.has_two_wearers, self.files)):
            self.rows = before
        self.study.sheet("path,participant", *(",".join(row) for row in self.rows.items()))

    def named(self, path):
        return self.rows.get(path) or self.rows.get("*") or self.held_back.get(path, folder(path))

    def stored(self):
        return [walk for walk in self.walks if walk.longest and not walk.is_erased]

    def amend(self):
        if self.stored() and (free := sorted(set(PEOPLE) - self.erased)):
            self.run()
            walk = self.dice.choice(self.stored())
            name = self.names[walk]
            if self.dice.random() < 0.5:
                walk.amended_to = self.dice.choice(free)
                self.do(lambda: self.study.amend(name, participant=walk.amended_to))
            else:
                walk.is_excluded = not walk.is_excluded
                reason = "Bad trial." if walk.is_excluded else None
                self.do(lambda: self.study.amend(name, exclude=reason, include=not reason))

    def erase(self):
        self.run()
        if len(self.erased) < 2 and (owners := sorted({walk.whose for walk in self.stored()})):
            person = self.dice.choice(owners)
            # A part that lies under someone else is theirs to keep, which is another test's matter.
            theirs = [walk for walk in self.stored() if walk.whose == person]
            if all(walk.amended_to or set(walk.versions.values()) == {person} for walk in theirs):
                self.do(lambda: erase_participant(self.study.lake, person))
                self.erased.add(person)
                for path, (walk, _) in self.files.items():
                    if walk in theirs and folder(path) not in set(owners) - {person}:
                        self.held_back[path] = person
                for walk in theirs:
                    walk.is_erased = True

    def run(self):
        self.do(self.study.run)
        for walk in self.stored():
            if walk.path not in self.files and self.rows.get(walk.path) not in (None, *self.erased):
                walk.owner = self.rows[walk.path]
        for path, (walk, rows) in self.files.items():
            person = self.named(path)
            if walk.is_erased or person in self.erased:
                continue
            for other in self.walks:
                other.path = None if other.path == path else other.path
            walk.versions[(self.study.inbox / path).read_bytes()] = person
            if rows >= walk.longest:
                walk.longest, walk.path, walk.owner = rows, path, person
        self.check()

    def check(self):
        """Each walk is known by its first sample, whatever the lake has made of its files."""
        found = self.study.query(
            "SELECT round(arg_min(ax, elapsed_s)::DOUBLE, 4), participant, count(*), session_id "
            "FROM sessions JOIN samples USING (session_id) GROUP BY ALL"
        )
        walks = {round(float(samples(walk.seed, 20)[0, 0]), 4): walk for walk in self.walks}
        assert sorted((walks[first].seed, who, rows) for first, who, rows, _ in found) == [
            (walk.seed, walk.whose, walk.longest) for walk in self.stored() if not walk.is_excluded
        ]
        for first, *_, session_id in found:
            assert self.names.setdefault(walks[first], session_id) == session_id
        kept = kept_contents(self.study.lake)
        for walk in self.walks:
            for content, person in walk.versions.items():
                assert (content in kept) != walk.is_erased or person in self.erased
                assert not (walk.is_erased and content in kept)

    def play(self, turns):
        moves = [self.upload] * 4 + [
            self.grow,
            self.cut,
            self.move,
            self.edit_sheet,
            self.amend,
        ] * 2
        for _ in range(turns):
            self.dice.choice([*moves, self.remove, self.remove, self.erase])()
            if self.dice.random() < 0.4:
                self.run()
        self.run()


def pytest_generate_tests(metafunc):
    metafunc.parametrize("seed", range(60 if metafunc.config.getoption("--thorough") else 3))


@pytest.mark.timeout(900)
def test_a_random_study_loses_nothing_and_gives_nobody_another_s_steps(tmp_path, monkeypatch, seed):
    game = Game(tmp_path, seed, monkeypatch)
    game.play(24)
    study, views = game.study, (*VIEWS, "history", "originals")
    assert find_faults(study.lake) == []

    before = contents(study.lake, views)
    shutil.rmtree(study.inbox)
    for path in [*study.lake.rglob("*.parquet"), study.lake / "lake.json"]:
        path.unlink()
    study.repair()
    assert contents(study.lake, views) == before
