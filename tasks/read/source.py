"""One plain file, opened as far as a format needs to recognise it."""

from functools import cached_property
from pathlib import Path

from schemas.read_settings import ReadSettings
from tasks.files.names import Kind, kind_of_file, split_suffix
from tasks.files.text import HEAD_BYTES, TextFile
from tasks.read.columns.layout import Layout, find_layout
from tasks.read.columns.vocabulary import squash
from tasks.read.reading import Reading
from tasks.read.settings import collect_export, collect_plain
from tasks.read.tables.delimited import DelimitedTable
from tasks.read.tables.json_records import JsonTable, is_json
from tasks.read.tables.table import Table


class Source:
    def __init__(self, name: str, path: Path, settings: ReadSettings) -> None:
        self.path = path
        self.settings = settings
        self.stem = split_suffix(name)[0]
        self.named_kind: Kind | None = kind_of_file(self.stem)
        with path.open("rb") as file:
            self.head = file.read(HEAD_BYTES)

    @cached_property
    def text(self) -> TextFile:
        return TextFile(self.path, self.settings.encoding)

    @property
    def is_parquet(self) -> bool:
        return self.head.startswith(b"PAR1")

    @cached_property
    def table(self) -> Table:
        """The file's table, which has no columns if the file is binary."""
        if self.is_parquet:
            from tasks.read.tables.parquet import ParquetTable

            return ParquetTable(self.path)
        if self.text.is_binary:
            return Table([])
        return JsonTable(self.text) if is_json(self.text) else DelimitedTable(self.text)

    @cached_property
    def keys(self) -> set[str]:
        """The column names, in lower case and with letters and digits only."""
        return {squash(name) for name in self.table.names} - {""}

    @cached_property
    def layout(self) -> Layout:
        return find_layout(self.table, self.named_kind, self.settings)

    def collect(self, format_name: str, *, plain: bool = False) -> Reading:
        """Read the table's rows by `layout`, which a format may have adjusted."""
        collect = collect_plain if plain else collect_export
        return collect(format_name, self.table, self.layout, self.settings)
