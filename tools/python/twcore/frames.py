"""Turns a program's CSV files into DataFrames, with every digit, and with text as text."""
import io
import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import pandas as pd

# pandas forgets which cells were in quotes, and only that tells "007" from 7. So each such cell
# becomes this mark and its bytes in hexadecimal.
MARK = "\x01"
QUOTED = re.compile(rb'"([^"]*(?:""[^"]*)*)"')
FORMULA_GUARD = re.compile(r"'+[-=+@\t\r]")
NUMBER = re.compile(r"-?(?:[0-9][0-9.e+-]*|[iI]nf)|NaN")


def text_in(cell: str) -> str:
    if not cell.startswith(MARK):
        return cell
    text = bytes.fromhex(cell[1:]).replace(b'""', b'"').decode("utf-8", "surrogateescape")
    return text[1:] if FORMULA_GUARD.match(text) else text


def value_in(cell: Any) -> Any:
    """For a column with text, which may have numbers too."""
    if not isinstance(cell, str):
        return cell
    if NUMBER.fullmatch(cell):
        return int(cell) if cell.lstrip("-").isdigit() else float(cell)
    return cell == "true" if cell in ("true", "false") else text_in(cell)


def read_frame(data: bytes, texts: Collection[int] = ()) -> pd.DataFrame:
    """`texts` are the places of columns that have only text, in quotes or not."""
    data = QUOTED.sub(lambda cell: MARK.encode() + cell[1].hex().encode(), data)
    header, _, body = data.partition(b"\n")
    names = list(map(text_in, header.decode("utf-8", "surrogateescape").split(",")))
    if not body:
        return pd.DataFrame(columns=names if header else [])
    frame = pd.read_csv(
        io.BytesIO(body), names=range(len(names)), dtype={place: object for place in texts},
        keep_default_na=False, skip_blank_lines=False, float_precision="round_trip",
        na_values={at: [] if at in texts else ["", "NaN", "nan"] for at in range(len(names))},
        low_memory=False, encoding_errors="surrogateescape")
    for place, column in frame.items():
        if not pd.api.types.is_numeric_dtype(column):
            convert = text_in if place in texts else value_in
            values = {cell: convert(cell) for cell in column.dropna().unique()}
            frame[place] = pd.Series([values.get(cell, cell) for cell in column], dtype=object)
        elif names[place] == "time":
            frame[place] = column.astype(float)  # even if all times happen to be whole
    frame.columns = names
    return frame


class Tables(Mapping[str, pd.DataFrame]):
    """A DataFrame for each table that the model has recorded, made when it is first asked for."""

    def __init__(self, files: Mapping[str, bytes], read: Any = read_frame) -> None:
        self._files, self._read = files, read
        self._frames: dict[str, pd.DataFrame] = {}

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._files:
            raise KeyError(f"the model has recorded no table {name!r}, only {list(self)}")
        if name not in self._frames:
            self._frames[name] = self._read(self._files[name])
        return self._frames[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._files)

    def __len__(self) -> int:
        return len(self._files)

    def __repr__(self) -> str:
        return f"Tables({list(self)})"
