"""The journal: the facts as JSON lines, a file for each commit that added some.

Nothing else can rebuild it, so each file is kept twice. It is named by its number, by the hash of
the file before it, and by its own, which makes the files a chain.
The copy is written before the commit and the file itself after it. So every file in `journal/`
was committed, and each that was committed has at least its copy.
"""

import hashlib
import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

import msgspec

from storage.durable import write_atomically
from storage.facts import Fact
from storage.manifest import DataFile, LakeDamaged

JOURNAL, COPIES = "journal", "data/journal"
_NAME = re.compile(r"(\d{8})-(start|next)(-[0-9a-f]{16}){1,2}\.(jsonl|copy)")
_DECODER = msgspec.json.Decoder(Fact)


def prepare(
    lake: Path, earlier: list[DataFile], facts: Sequence[Fact], *, starts_anew: bool = False
) -> list[DataFile]:
    """Write the copy of a new file, and give the journal's files once that is committed."""
    content = msgspec.json.Encoder().encode_lines(facts)
    kind = "start" if starts_anew or not earlier else f"next-{_own_hash(earlier[-1])}"
    number = _number(earlier[-1]) + 1 if earlier else 1
    file = DataFile(f"{JOURNAL}/{number:08}-{kind}-{_hash(content)}.jsonl", len(content))
    (lake / COPIES).mkdir(parents=True, exist_ok=True)
    write_atomically(lake / copy_of(file).path, content)
    return [file] if starts_anew else [*earlier, file]


def restore(lake: Path, file: DataFile) -> None:
    """Write whichever of a file and its copy is missing or damaged."""
    content = _either(lake, file)
    for each in (file, copy_of(file)):
        if intact_content(lake, each) is None:
            (lake / each.path).parent.mkdir(parents=True, exist_ok=True)
            write_atomically(lake / each.path, content)


def read_facts(lake: Path, files: Iterable[DataFile], *, may_lag: bool) -> list[Fact]:
    """With `may_lag` a commit is under way, so the copies may stand in."""
    facts: list[Fact] = []
    for file in files:
        content = _either(lake, file) if may_lag else intact_content(lake, file)
        if content is None:
            raise LakeDamaged.at(lake, f"{file.path} is missing or cut")
        facts += _DECODER.decode_lines(content)
    return facts


def copy_of(file: DataFile) -> DataFile:
    return file._replace(path=f"{COPIES}/{Path(file.path).stem}.copy")


def intact_content(lake: Path, file: DataFile) -> bytes | None:
    try:
        content = (lake / file.path).read_bytes()
    except FileNotFoundError:
        return None
    return content if Path(file.path).stem.endswith(_hash(content)) else None


def is_ahead_of(lake: Path, files: list[DataFile]) -> bool:
    """Tell whether more was committed than these files, as when an old lake.json is put back."""
    last = _number(files[-1]) if files else 0
    return any(_number(file) > last for file in _present(lake, JOURNAL))


def forked_files(lake: Path, files: list[DataFile], forgotten: Collection[str]) -> list[str]:
    """Give what another writer has committed in the place of these files, as on a synced folder."""
    known = {*forgotten, *(Path(file.path).stem for file in files)}
    last = _number(files[-1]) if files else 0
    present = _present(lake, JOURNAL) + _present(lake, COPIES)
    return sorted(f.path for f in present if _number(f) <= last and Path(f.path).stem not in known)


def files_on_disk(lake: Path) -> list[DataFile] | None:
    """Follow the chain back from its end, without the manifest. Give None if a link is lost."""
    by_number = {_number(file): file for file in _present(lake, COPIES) + _present(lake, JOURNAL)}
    files: list[DataFile] = []
    follows = None
    for number in range(max(by_number, default=0), 0, -1):
        if number not in by_number:
            return None
        name = Path(by_number[number].path).stem
        file = DataFile(f"{JOURNAL}/{name}.jsonl", 0)
        content = intact_content(lake, file) or intact_content(lake, copy_of(file))
        if content is None or follows not in (None, _own_hash(file)):
            return None
        files.insert(0, file._replace(size_bytes=len(content)))
        if "-start-" in name:
            return files
        follows = name.split("-")[2] if name.count("-") == 3 else None  # Format 2 did not say.
    return None


def twin_files(lake: Path) -> list[str]:
    """Give the committed files that share a number, which shows a fork without any manifest."""
    present = _present(lake, JOURNAL)
    numbers = Counter(map(_number, present))
    return sorted(file.path for file in present if numbers[_number(file)] > 1)


def names_before(lake: Path, files: list[DataFile]) -> list[str]:
    """Name the files older than the chain's start, which an erasure had yet to delete."""
    present = _present(lake, JOURNAL) + _present(lake, COPIES)
    first = _number(files[0]) if files else 0
    return sorted({Path(file.path).stem for file in present if _number(file) < first})


def sweep(lake: Path, files: list[DataFile], forgotten: Collection[str]) -> None:
    """Delete the copy that was never committed, and the files that `erase` has replaced."""
    uncommitted = (_number(files[-1]) if files else 0) + 1
    for folder in (JOURNAL, COPIES):
        for draft in (lake / folder).glob(".*.draft"):
            draft.unlink()
        for file in _present(lake, folder):
            is_uncommitted = folder == COPIES and _number(file) == uncommitted
            if is_uncommitted or Path(file.path).stem in forgotten:
                (lake / file.path).unlink()


def _either(lake: Path, file: DataFile) -> bytes:
    content = intact_content(lake, file) or intact_content(lake, copy_of(file))
    if content is None:
        raise LakeDamaged.at(lake, f"{file.path} and its copy are missing or cut")
    return content


def _present(lake: Path, folder: str) -> list[DataFile]:
    names = (path.name for path in (lake / folder).glob("*"))
    return [DataFile(f"{folder}/{name}", 0) for name in names if _NAME.fullmatch(name)]


def _number(file: DataFile) -> int:
    return int(file.path.rpartition("/")[2][:8])


def _own_hash(file: DataFile) -> str:
    return Path(file.path).stem[-16:]


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
