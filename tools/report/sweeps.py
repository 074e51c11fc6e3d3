"""Reads the CSV of --sweep, also after a spreadsheet has saved it again."""
import csv
import io
import json
import math
import re
from dataclasses import dataclass

from runs import Refused

FORMAT_VERSION = 1
COLUMNS = ["option", "value", "result", "replications", "mean", "low", "high", "version"]


@dataclass(frozen=True)
class Estimate:
    value: str
    result: str
    replications: int
    mean: float | None
    low: float | None
    high: float | None


@dataclass(frozen=True)
class Sweep:
    label: str
    option: str
    estimates: list[Estimate]


def number_in(text: str) -> float | None:
    """It takes a decimal comma too, since no figure here has a separator of thousands."""
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def unguarded(name: str) -> str:
    """Without the quote that keeps a spreadsheet from running it."""
    return re.sub(r"^'(?=[=+@\t\r-])", "", name)


def read_row(row: dict[str, str]) -> Estimate:
    figures = {name: number_in(row[name]) for name in COLUMNS[3:]}
    for name, figure in figures.items():
        if figure is None and (row[name] or name in ("replications", "version")):
            raise Refused(f"{name} must be a number, not '{row[name]}'")
    if figures["version"] != FORMAT_VERSION:
        raise Refused(f"its format version is {row['version']}, and this twcore-report reads "
                      f"version {FORMAT_VERSION}; use the one from the twcore that wrote the file")
    return Estimate(unguarded(row["value"]), unguarded(row["result"]),
                    int(figures["replications"] or 0), figures["mean"], figures["low"],
                    figures["high"])


def read_sweep(label: str, content: bytes, is_csv: bool) -> Sweep | None:
    """None if it has no sweep's header, unless its name says that it is CSV."""
    try:
        text = content.decode(json.detect_encoding(content))
    except UnicodeError:
        text = content.decode("cp1252", errors="replace")
    header = re.match(r"""[\s,;]*"?option"? *([,;\t])""", text, re.I)
    if not header and is_csv:
        raise Refused(f"this is not the CSV of --sweep, which starts with {','.join(COLUMNS)}")
    if not header:
        return None
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=header[1])
    rows = (cells for row in reader if any(cells := [cell.strip() for cell in row]))
    options, estimates = set(), []
    try:
        names = [name.lower() for name in next(rows)]
        if missing := [name for name in COLUMNS if name not in names]:
            raise Refused(f"it has no column '{missing[0]}'")
        for cells in rows:
            if len(cells) != len(names):
                raise Refused(f"it has {len(cells)} fields, and the header has {len(names)}")
            row = dict(zip(names, cells))
            options.add(unguarded(row["option"]))
            if len(options) > 1:
                raise Refused("it has a second option; give each sweep a file of its own")
            estimates.append(read_row(row))
    except (Refused, csv.Error) as error:
        raise Refused(f"line {reader.line_num}: {error}") from error
    if not estimates:
        raise Refused("it has a header and no results")
    return Sweep(label, options.pop(), estimates)
