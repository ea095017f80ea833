"""Random studies in which exports overlap and devices change hands, checked sample by sample.

The model knows only which rows of each walk a person has handed in, and which they have left out.
"""

import datetime as dt
import hashlib
import json
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pytest

from tasks.plan.register import read_register
from tasks.store.erase import erase_participant
from tasks.store.verify import find_faults
from tests.lake.recordings import RATE_HZ, put, samples
from tests.lake.test_random_studies import PEOPLE, Player
from tests.support import MORNING, kept_contents

SPANS = [range(start, stop) for start in (0, 300, 600) for stop in range(start + 300, 1201, 300)]


def walk(seed):
    return samples(seed, 48)


@dataclass(eq=False)
class Holding:
    """What one person has of one walk."""

    seed: int
    person: str
    rows: set = field(default_factory=set)
    left_out: dict = field(
        default_factory=lambda: {"exclusion": set(), "trim": set(), "cut": set()}
    )
    files: list = field(default_factory=list)

    @property
    def counted(self):
        return self.rows.difference(*self.left_out.values())


@dataclass(eq=False)
class File:
    path: str
    holding: Holding
    span: range
    named: str  # in sessions.csv
    content: bytes = b""
    device: str = ""


class Game(Player):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.holdings, self.inbox, self.erased, self.gone = [], {}, set(), set()
        self.wearers, self.spans, self.unlisted = {}, {}, set()

    def new_holding(self, seed=None, but=()):
        """Nobody gets a walk twice, since the model could not tell whose amendments then hold."""
        seed = len(self.wearers) if seed is None else seed
        had = self.wearers.setdefault(seed, set())
        if not (free := sorted(set(PEOPLE) - self.erased - had - set(but))):
            return None
        self.holdings.append(Holding(seed, self.dice.choice(free)))
        had.add(self.holdings[-1].person)
        return self.holdings[-1]

    def any_holding(self):
        alone = [each for each in self.holdings if not each.files[0].device]
        return self.dice.choice(alone) if alone else None

    def free_spans(self, holding):
        """A whole copy under two people counts for only one, which is another test's matter."""
        return [s for s in SPANS if self.spans.get((holding.seed, s), holding) is holding]

    def write(self, holding, span, path=None, named=None):
        # A name is used again only for another walk, or by another wearer.
        used = {each.path for each in holding.files}
        others = sorted(p for p in self.inbox if p.endswith(".csv") and p not in used)
        is_reused = others and self.dice.random() < 0.3
        path = path or (
            self.dice.choice(others) if is_reused else f"{self.dice.getrandbits(24):x}.csv"
        )
        start = MORNING + dt.timedelta(days=3 * holding.seed)
        file = put(
            self.study.inbox / path, walk(holding.seed)[span], start=start, first_row=span.start
        )
        holding.files.append(File(path, holding, span, named or holding.person, file.read_bytes()))
        holding.rows.update(span)
        self.inbox[path], self.spans[holding.seed, span] = holding.files[-1:], holding
        self.run()

    def upload(self):
        if holding := self.new_holding():
            self.write(holding, self.dice.choice(SPANS))

    def export_again(self):
        """Hand in a part, a longer export or one that overlaps."""
        if holding := self.any_holding():
            self.write(holding, self.dice.choice(self.free_spans(holding)))

    def pass_the_device_on(self):
        first = self.any_holding()
        spans = first and [span for span in SPANS if (first.seed, span) not in self.spans]
        if spans and (holding := self.new_holding(first.seed)):
            self.write(holding, self.dice.choice(spans))

    def pass_it_on_in_place(self):
        """The file is overwritten by a longer or a shorter one, and its row names a new wearer."""
        first = self.any_holding()
        if not first or first.files[-1] not in self.inbox.get(first.files[-1].path, ()):
            return
        last = first.files[-1]
        spans = [s for s in SPANS if s.start == last.span.start]
        spans = [span for span in spans if (first.seed, span) not in self.spans]
        if spans and (holding := self.new_holding(first.seed)):
            self.write(holding, self.dice.choice(spans), last.path)

    def grow(self):
        holding = self.any_holding()
        if not holding or len({each.path for each in holding.files}) > 1:
            return
        last = holding.files[-1]
        spans = [
            s
            for s in self.free_spans(holding)
            if s.start == last.span.start and s.stop > last.span.stop
        ]
        if spans and last in self.inbox.get(last.path, ()) and last.named not in self.erased:
            span = self.dice.choice(spans)
            for kind in ("exclusion", "trim"):
                if last.span[-1] in holding.left_out[kind]:
                    holding.left_out[kind].update(range(last.span.stop, span.stop))
            self.write(holding, span, last.path, last.named)

    def log_two_devices(self):
        """One of the two rows may name someone who is erased."""
        first = self.new_holding()
        second = first and self.new_holding(but=[first.person])
        if not second:
            self.holdings.remove(first)
            return
        path, span, rows = f"log {first.seed}.json", SPANS[0], []
        if self.erased and self.dice.random() < 0.5:
            second.person = self.dice.choice(sorted(self.erased))
            self.holdings.remove(second)
        for side, holding in zip("LR", (first, second), strict=True):
            holding.rows.update(span)
            holding.files.append(File(path, holding, span, holding.person, device=side))
            for row in span:
                time = MORNING + dt.timedelta(seconds=row / RATE_HZ)
                values = dict(
                    zip(("ax", "ay", "az"), walk(holding.seed)[row].round(4), strict=True)
                )
                rows.append(
                    {
                        "time": time.isoformat(timespec="milliseconds"),
                        "metadata": {"side": side},
                        **values,
                    }
                )
        (self.study.inbox / path).write_text(json.dumps(rows))
        self.inbox[path] = first.files + second.files
        self.run()

    def remove(self):
        if self.inbox:
            path = self.dice.choice(sorted(self.inbox))
            (self.study.inbox / path).unlink()
            del self.inbox[path]
            self.run()

    def sessions(self, holding):
        """Give the rows in the files of each of its sessions, by id."""
        register, found = read_register(self.study.lake), {}
        for session_id, session in register.sessions.items():
            seen = [register.uploads[each.ref.upload].seen for each in session.sources]
            sizes = {(each.path, each.files[0].sha256) for each in seen}
            files = [each for each in holding.files if (each.path, sha256(each.content)) in sizes]
            if files and session.state != "superseded":
                found[session_id] = {row for each in files for row in each.span}
        return found

    def amend(self):
        if not (holding := self.any_holding()):
            return
        name, rows = self.dice.choice(sorted(self.sessions(holding).items()))
        first, out = min(rows), holding.left_out
        from_s, to_s = sorted(self.dice.sample(range((max(rows) + 1 - first) // RATE_HZ), 2))
        stretch = rows & set(range(first + from_s * RATE_HZ, first + to_s * RATE_HZ))
        kind = self.dice.choice(["exclusion", "trim", "cut", "cut"])
        if out[kind] & rows and (kind != "cut" or self.dice.random() < 0.4):
            undo = {"exclusion": {"include": True}, "trim": {"from_s": 0, "to_s": "inf"}}
            request = undo.get(kind, {"uncut": True})
            out[kind] -= rows
        elif kind == "exclusion":
            request = {"exclude": "A bad trial."}
            out[kind] |= rows
        else:
            taken = stretch if kind == "cut" else rows - stretch
            if not (holding.counted & rows) - taken:
                return
            start = MORNING + dt.timedelta(days=3 * holding.seed, seconds=first / RATE_HZ)
            times = from_s, to_s
            if self.dice.random() < 0.5:
                times = [str(start + dt.timedelta(seconds=each)) for each in times]
            request = {"cuts": [times]} if kind == "cut" else {"from_s": times[0], "to_s": times[1]}
            out[kind] |= taken
        self.study.amend(name, **request)
        self.check()

    def reassign(self):
        holding = self.any_holding()
        if holding and (free := sorted(set(PEOPLE) - self.erased - self.wearers[holding.seed])):
            names, holding.person = self.sessions(holding), self.dice.choice(free)
            self.wearers[holding.seed].add(holding.person)
            self.do(lambda: self.study.amend(*names, participant=holding.person))
            self.check()

    def erase(self):
        if len(self.erased) > 1 or not self.holdings:
            return
        person = self.dice.choice(self.holdings).person
        theirs = [each for each in self.holdings if each.person == person]
        files = [file for each in theirs for file in each.files]
        if self.dice.random() < 0.7:  # Their rows leave the sheet a night before.
            self.unlisted.update(file for file in files if file.named == person)
            self.write_sheet()
            self.study.run()
        others = f"""SELECT session_id, participant, cohort, attributes, steps FROM sessions
            WHERE participant != '{person}' ORDER BY 1"""
        before = self.study.query(others)
        self.do(lambda: erase_participant(self.study.lake, person))
        assert self.study.query(others) == before
        self.erased.add(person)
        self.holdings = [each for each in self.holdings if each not in theirs]
        self.gone.update(file.content for file in files)
        self.run()

    def write_sheet(self):
        files = (file for own in self.inbox.values() for file in own if file not in self.unlisted)
        rows = (
            f"{f.path},{f.device},{f.named},{'' if f.device else f.holding.seed},waist,"
            f"visit {f.holding.seed}"
            for f in files
        )
        self.study.sheet("path,device,participant,pair,placement,visit", *rows)

    def run(self):
        self.write_sheet()
        assert self.do(self.study.run).failed == {}
        self.check()

    def check(self):
        """Each person has each of their samples once, but for those that they left out."""
        values = ", ".join(f"round({axis}::DOUBLE * 1e4)::INT" for axis in ("ax", "ay", "az"))
        found = self.study.query(
            f"SELECT participant, {values} FROM sessions JOIN samples USING (session_id)"
        )
        known = {key: (seed, row) for seed in self.wearers for row, key in enumerate(keys(seed))}
        assert Counter((person, *known[tuple(key)]) for person, *key in found) == Counter(
            (each.person, each.seed, row) for each in self.holdings for row in each.counted
        )
        kept = kept_contents(self.study.lake)
        assert kept.isdisjoint(self.gone)
        files = (file for each in self.holdings for file in each.files if not file.device)
        assert kept >= {file.content for file in files if file.named not in self.erased}

    def play(self, turns):
        self.upload()
        moves = (
            [self.export_again] * 4 + [self.amend] * 5 + [self.pass_the_device_on, self.grow] * 2
        )
        moves += [self.pass_it_on_in_place] * 2
        moves += [self.upload, self.log_two_devices, self.remove, self.reassign, self.erase]
        for _ in range(turns):
            self.dice.choice(moves)()


def keys(seed):
    return map(tuple, np.rint(walk(seed).round(4) * 1e4).astype(int).tolist())


def sha256(content):
    return hashlib.sha256(content).hexdigest()


def pytest_generate_tests(metafunc):
    metafunc.parametrize("seed", range(60 if metafunc.config.getoption("--thorough") else 3))


@pytest.mark.timeout(900)
def test_nobody_loses_a_sample_and_each_amendment_covers_exactly_its_own(
    tmp_path, monkeypatch, seed
):
    game = Game(tmp_path, seed, monkeypatch)
    game.play(20)
    assert find_faults(game.study.lake) == []
