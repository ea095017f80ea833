"""The lake's copies of the uploads, from which every session is read."""

import hashlib
import shutil
import uuid
from pathlib import Path

from storage.durable import sync_file, sync_folder
from storage.ledger import FileRecord, UploadRecord, entry_key, stamp_of

ORIGINALS = "originals"


class UploadChanged(Exception):
    """The file no longer has the bytes that were planned for: it is still being written."""


def copy_name(uploads: tuple[UploadRecord, ...]) -> str:
    return hashlib.sha256(entry_key(uploads).encode()).hexdigest()[:32]


def copy_folder(lake: Path, name: str) -> Path:
    return lake / ORIGINALS / name


def keep_copy(lake: Path, inbox: Path, uploads: tuple[UploadRecord, ...]) -> Path:
    """Copy the files under their inbox paths, unless the lake has them, and give the folder.

    The copy may not be committed before `sync_copy` has returned.
    """
    folder = copy_folder(lake, copy_name(uploads))
    if folder.is_dir():
        return folder
    draft = copy_folder(lake, uuid.uuid4().hex)
    try:
        for file in (file for upload in uploads for file in upload.files):
            _copy(file, inbox / file.path, draft / file.path)
        draft.rename(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return folder


def sync_copy(folder: Path) -> None:
    for path in folder.rglob("*"):
        (sync_folder if path.is_dir() else sync_file)(path)
    sync_folder(folder)
    sync_folder(folder.parent)


def _copy(file: FileRecord, source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    if source.is_fifo() or source.is_char_device():
        raise OSError("it is not a regular file")
    shutil.copyfile(source, target)
    if file.sha256 and stamp_of(source.stat()) == file.stamp:
        return
    with target.open("rb") as copy:
        if hashlib.file_digest(copy, "sha256").hexdigest() != file.sha256:
            raise UploadChanged(file.path)
