"""The one writer of a lake.

Files are written under new names that nothing lists, and become visible together when the
manifest is replaced. A kill at any moment therefore leaves the last commit, plus litter that the
next writer sweeps away.
"""

import logging
import re
import shutil
import time
import uuid
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from schemas.errors import FootfallError, UsageError
from storage.compaction import groups_to_merge
from storage.durable import is_disk_full, sync_folder, write_atomically
from storage.ledger import encode_ledger, load_ledger, upload_rows
from storage.manifest import DataFile, Manifest, is_lake, read_manifest, write_manifest
from storage.originals import ORIGINALS

RETIRED_KEPT_S = 3 * 24 * 3600
_UNFINISHED = ".unfinished"
# Only names that the lake itself makes are ever deleted.
_OWN_NAME = re.compile(r"\.?[0-9a-f]{32}(\..+)?")

log = logging.getLogger("footfall")


class LakeWriter:
    def __init__(self, root: Path) -> None:
        self.root = root
        self._manifest = read_manifest(root) if is_lake(root) else Manifest()
        self.ledger = load_ledger(root, self._manifest)
        for folder in (ORIGINALS, "ledger"):  # A back-up may have left out an empty one.
            (root / folder).mkdir(exist_ok=True)
        self._unfinished = (root / _UNFINISHED).exists()
        if self._manifest.ledger is None:
            self._create()
        elif self._unfinished or self._is_catalogue_lost():
            # First, since after a power cut a copy that no commit lists may be incomplete.
            self.sweep()
            self.commit()

    def begin(self) -> None:
        """Note that files are about to be written, so that they are swept if no commit follows."""
        if not self._unfinished:
            (self.root / _UNFINISHED).touch()
            sync_folder(self.root)
            self._unfinished = True

    def commit(
        self,
        added: Mapping[str, list[DataFile]] | None = None,
        removed_sessions: Collection[str] = (),
        *,
        keep_superseded: bool = True,
    ) -> None:
        """Make the ledger, the added files and the removals visible, all at once."""
        import polars as pl

        from schemas.lake_tables import Uploads
        from schemas.tables import SESSION_TABLES, polars_schema
        from storage.parquet import without_sessions, write_table

        self.begin()
        uploads = pl.DataFrame(upload_rows(self.ledger), polars_schema(Uploads))
        tables = {"uploads": write_table(self.root, "uploads", [uploads])}
        for table in SESSION_TABLES:
            tables[table] = [
                kept
                for file in self._manifest.tables.get(table, [])
                for kept in without_sessions(self.root, table, file, removed_sessions)
            ] + list((added or {}).get(table, []))
        self._publish(tables, keep_superseded)

    def compact(self) -> None:
        """Merge small files. Readers see the same rows throughout."""
        tables = dict(self._manifest.tables)
        for table, files in self._manifest.tables.items():
            for group in groups_to_merge(table, files):
                from storage.parquet import merge_files

                self.begin()
                merged = merge_files(self.root, table, group)
                gone = set(group)
                tables[table] = [file for file in tables[table] if file not in gone] + merged
        if tables != self._manifest.tables:
            self._publish(tables, keep_superseded=True)

    def sweep(self) -> None:
        """Delete what no commit lists."""
        if not self._unfinished:
            return
        # From disk: after a failed commit, memory is ahead of what readers see.
        manifest = read_manifest(self.root)
        entries = load_ledger(self.root, manifest).entries.values()
        wanted = {*_paths(manifest.tables), *manifest.retired, manifest.ledger}
        wanted.update(f"{ORIGINALS}/{entry.copy}" for entry in entries)
        for folder in (ORIGINALS, "ledger", *(f"data/{table}" for table in manifest.tables)):
            for path in (self.root / folder).iterdir():
                if f"{folder}/{path.name}" in wanted or not _OWN_NAME.fullmatch(path.name):
                    continue
                if path.is_dir():
                    shutil.rmtree(path)
                else:
                    path.unlink()

    def finish(self) -> None:
        self.sweep()
        (self.root / _UNFINISHED).unlink(missing_ok=True)

    def _create(self) -> None:
        from storage.parquet import write_empty_tables

        write_empty_tables(self.root)
        sync_folder(self.root / "data")
        self.commit()

    def _is_catalogue_lost(self) -> bool:
        moved = self._manifest.root != str(self.root)
        return moved or not (self.root / "footfall.duckdb").exists()

    def _publish(self, tables: dict[str, list[DataFile]], keep_superseded: bool) -> None:
        from storage.catalogue import build_catalogue

        now_s = time.time()
        retired = self._manifest.retired | dict.fromkeys(
            _paths(self._manifest.tables) - _paths(tables), now_s
        )
        retired = {
            path: since_s
            for path, since_s in retired.items()
            if keep_superseded and now_s - since_s < RETIRED_KEPT_S
        }
        ledger_path = f"ledger/{uuid.uuid4().hex}.json"
        write_atomically(self.root / ledger_path, encode_ledger(self.ledger))
        manifest = Manifest(tables, ledger_path, retired, str(self.root))
        write_manifest(self.root, manifest)
        self._manifest = manifest
        build_catalogue(self.root, manifest)


def _paths(tables: Mapping[str, list[DataFile]]) -> set[str]:
    return {file.path for files in tables.values() for file in files}


@contextmanager
def writing(root: Path) -> Iterator[LakeWriter]:
    """Hold the lake, making it if need be. Writers take turns; readers never wait."""
    root = root.resolve()
    if is_lake(root):
        read_manifest(root)  # A newer format is refused before anything is touched.
    with _explaining_full_disk(root), _turn(root):
        lake = LakeWriter(root)
        try:
            yield lake
        except Exception as error:
            if is_disk_full(error):
                lake.sweep()
            raise
        lake.finish()


def ensure_lake(root: Path) -> None:
    """Make the lake, or check its format, without waiting for a run in progress."""
    if is_lake(root):
        read_manifest(root)
    else:
        with writing(root):
            pass


@contextmanager
def _turn(root: Path) -> Iterator[None]:
    lock = FileLock(root / ".lock")
    try:
        root.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        log.info("Waiting for another run on this lake to finish.")
        lock.acquire()
    except OSError as error:
        raise UsageError(
            f"The lake {root} cannot be written: {error.strerror}.",
            "Give --lake a folder that you may write to.",
        ) from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def _explaining_full_disk(root: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if not is_disk_full(error):
            raise
        raise FootfallError(
            f"The disk is full, under the lake {root} or the temporary folder.",
            "Free some space and run again: what was stored is safe, and the rest will be done.",
        ) from None
