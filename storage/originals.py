"""The lake's copies of the uploads, from which every session is read."""

import hashlib
import os
import shutil
import uuid
from pathlib import Path

from storage.durable import sync_folder
from storage.ledger import UploadRecord, entry_key

ORIGINALS = "originals"
_BLOCK_BYTES = 2**20


class UploadChanged(Exception):
    """The file no longer has the bytes that were planned for: it is still being written."""


def copy_name(uploads: tuple[UploadRecord, ...]) -> str:
    return hashlib.sha256(entry_key(uploads).encode()).hexdigest()[:32]


def copy_folder(lake: Path, name: str) -> Path:
    return lake / ORIGINALS / name


def keep_copy(lake: Path, inbox: Path, uploads: tuple[UploadRecord, ...]) -> Path:
    """Copy the files under their inbox paths, unless the lake has them, and give the folder."""
    folder = copy_folder(lake, copy_name(uploads))
    if folder.is_dir():
        return folder
    draft = copy_folder(lake, uuid.uuid4().hex)
    try:
        for file in (file for upload in uploads for file in upload.files):
            if _copy(inbox / file.path, draft / file.path) != file.sha256:
                raise UploadChanged(file.path)
        draft.rename(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    sync_folder(folder.parent)
    return folder


def _copy(source: Path, target: Path) -> str:
    target.parent.mkdir(parents=True, exist_ok=True)
    digest = hashlib.sha256()
    with source.open("rb") as reading, target.open("wb") as writing:
        while block := reading.read(_BLOCK_BYTES):
            digest.update(block)
            writing.write(block)
        writing.flush()
        os.fsync(writing.fileno())
    return digest.hexdigest()
