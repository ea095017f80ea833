"""An upload: the files that are read together."""

from dataclasses import dataclass, replace
from pathlib import Path


@dataclass(frozen=True)
class Upload:
    """A file, an archive, or the files of one recording. Paths are POSIX, relative to `root`."""

    root: Path
    path: str  # the file, or the folder or first file of a recording
    name: str  # the stem that names its session
    files: tuple[str, ...]
    ignored: str | None = None  # why this is no recording, where names alone can tell

    def rooted_at(self, ancestor: Path) -> "Upload":
        """Give the same upload, with its paths from a folder further up."""
        between = self.root.relative_to(ancestor).as_posix()
        files = tuple(f"{between}/{file}" for file in self.files)
        return replace(self, root=ancestor, path=f"{between}/{self.path}", files=files)


class NotARecording(Exception):
    """The content shows that the upload is a side file. The message says what it is."""
