"""Find the uploads under a path, by their names."""

import os
from collections.abc import Iterator
from pathlib import Path

from schemas.errors import UsageError
from tasks.discover.grouping import group_files
from tasks.discover.upload import Upload
from tasks.files.names import split_suffix
from tasks.files.signatures import is_geneactiv_bin


def find_uploads(path: Path) -> list[Upload]:
    """List the uploads of a file, a recording's folder or a folder of uploads, sorted by path.

    Every file is in exactly one upload. `root` is the folder, or the file's parent.
    """
    try:
        if path.is_dir():
            root, entries = path, list(_walk(path))
        else:
            path.stat()
            root, entries = path.parent, [(path.name, _why_not_plain(path))]
    except OSError as error:
        raise UsageError(
            f"{path} cannot be opened: {error.strerror}.", "Check the path and its permissions."
        ) from None
    uploads = [
        Upload(root, file, split_suffix(file)[0], (file,), reason)
        for file, reason in entries
        if reason
    ]
    files = (file for file, reason in entries if not reason)
    uploads += [
        Upload(root, group.path, group.name or root.resolve().name, group.files, group.ignored)
        for group in group_files(files, lambda file: is_geneactiv_bin(root / file))
    ]
    return sorted(uploads, key=lambda upload: upload.path)


def _walk(root: Path) -> Iterator[tuple[str, str | None]]:
    """Give each file's relative path, with the reason not to open it, if there is one."""
    real_root = root.resolve()
    folders = [""]
    while folders:
        folder = folders.pop()
        try:
            with os.scandir(root / folder) as listing:
                entries = list(listing)
        except OSError:
            if not folder:
                raise
            # Listed like a file, so that it fails with the system's reason and is not lost.
            yield folder.rstrip("/"), None
            continue
        for entry in entries:
            relative = folder + entry.name
            if entry.is_symlink():
                yield relative, _why_not_followed(root / relative, real_root)
            elif entry.is_dir():
                folders.append(f"{relative}/")
            else:
                yield relative, None if entry.is_file() else _why_not_plain(root / relative)


def _why_not_plain(path: Path) -> str | None:
    return None if path.is_file() else "A pipe, socket or device, not a file."


def _why_not_followed(link: Path, real_root: Path) -> str | None:
    try:
        target = link.resolve(strict=True)
    except (OSError, RuntimeError):
        return "A link that leads nowhere."
    if not target.is_relative_to(real_root):
        return "A link that leads outside the folder; copy the file in instead."
    if target.is_dir():
        return "A link to a folder that is read under its own name."
    return _why_not_plain(target)
