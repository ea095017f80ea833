"""The formats, in the order in which they are asked whether a file is theirs."""

from typing import Protocol

from tasks.read.formats import (
    lr_json,
    matlab_csv,
    matlab_mat,
    phyphox,
    physics_toolbox,
    plain_table,
    sensor_logger,
    witmotion_binary,
    witmotion_text,
)
from tasks.read.reading import Reading
from tasks.read.source import Source


class Format(Protocol):
    """A module of `tasks.read.formats`."""

    def recognises(self, source: Source) -> bool: ...

    def read(self, source: Source) -> list[Reading]: ...


FORMATS: tuple[Format, ...] = (
    matlab_mat,
    witmotion_binary,
    lr_json,
    sensor_logger,
    witmotion_text,
    physics_toolbox,
    phyphox,
    matlab_csv,
    plain_table,
)
