"""The journal: the facts as JSON lines, a file for each commit that added some.

Nothing else can rebuild it, so each file is kept twice, and is named by its number and its hash.
The copy is written before the commit and the file itself after it. So every file in `journal/`
was committed, and each that was committed has at least its copy.
"""

import hashlib
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import msgspec

from storage.durable import write_atomically
from storage.facts import Fact
from storage.manifest import DataFile, LakeDamaged

JOURNAL, COPIES = "journal", "data/journal"
_NAME = re.compile(r"(\d{8})-(start|next)-([0-9a-f]{16})\.(jsonl|copy)")
_DECODER = msgspec.json.Decoder(Fact)


def prepare(
    lake: Path, earlier: list[DataFile], facts: Sequence[Fact], *, starts_anew: bool = False
) -> list[DataFile]:
    """Write the copy of a new file, and give the journal's files once that is committed."""
    content = msgspec.json.Encoder().encode_lines(facts)
    kind = "start" if starts_anew or not earlier else "next"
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


def files_on_disk(lake: Path) -> list[DataFile] | None:
    """Find the journal without the manifest. Give None if a part of it is lost in both places."""
    present = _present(lake, COPIES) + _present(lake, JOURNAL)
    by_number = {_number(file): file for file in present}
    files: list[DataFile] = []
    for number in range(max(by_number, default=0), 0, -1):
        if number not in by_number:
            return None
        file = DataFile(f"{JOURNAL}/{Path(by_number[number].path).stem}.jsonl", 0)
        content = intact_content(lake, file) or intact_content(lake, copy_of(file))
        if content is None:
            return None
        files.insert(0, file._replace(size_bytes=len(content)))
        if "-start-" in file.path:
            return files
    return None


def sweep(lake: Path, files: list[DataFile]) -> None:
    """Delete copies that were never committed, and the files that `erase` has replaced."""
    wanted = {each.path for file in files for each in (file, copy_of(file))}
    for folder in (JOURNAL, COPIES):
        for draft in (lake / folder).glob(".*.draft"):
            draft.unlink()
        for file in _present(lake, folder):
            if file.path not in wanted:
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


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
