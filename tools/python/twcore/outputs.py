"""The files that a run or a sweep writes, kept in memory so that none is left behind."""
import os
from dataclasses import dataclass
from pathlib import Path

from .errors import ConfigError, Error


def place_for(name: str, choice: object, scratch: Path) -> Path | None:
    """The user chooses True, False, or a path at which the file stays."""
    if isinstance(choice, bool):
        return scratch / name if choice else None
    if isinstance(choice, (str, os.PathLike)):
        return Path(choice).absolute()
    raise ConfigError(f"{name} must be True, False or a path, not {choice!r}")


@dataclass(frozen=True)
class Outputs:
    """Each is None unless it was asked for."""
    series_file: bytes | None
    table_files: dict[str, bytes] | None

    @staticmethod
    def read(series: Path | None, tables: Path | None) -> "Outputs":
        return Outputs(
            None if series is None else series.read_bytes() if series.exists() else b"",
            None if tables is None else {file.stem: file.read_bytes()
                                         for file in sorted(tables.glob("*.csv"))})

    def series(self) -> bytes:
        if self.series_file is None:
            raise Error("the series was not kept; ask for it with series=True")
        return self.series_file

    def tables(self) -> dict[str, bytes]:
        if self.table_files is None:
            raise Error("the tables were not kept; ask for them with tables=True")
        return self.table_files
