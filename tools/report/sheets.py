"""Reads a CSV file, also after a spreadsheet has saved it again."""
import csv
import io
import json
import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress

from runs import Refused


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


def option_in(column: str) -> str:
    """An option's column has a prefix if another column has its name."""
    return unguarded(column).removeprefix("option ")


class Sheet:
    def __init__(self, content: bytes) -> None:
        try:
            text = content.decode(json.detect_encoding(content))
        except UnicodeError:
            text = content.decode("cp1252", errors="replace")
        hint = re.match(r'\s*"?sep=(.)"?[,;\t ]*(?=[\r\n])', text, re.I)
        text = text[hint.end():] if hint else text
        header = re.match(r"[\s,;]*(.{0,10000})", text)
        assert header
        separator = hint[1] if hint else max(",;\t", key=header[1].count)
        self.reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
        self.names: list[str] = []
        if not text.lstrip().startswith(("{", "[")):  # as JSON does
            with suppress(csv.Error):
                self.names = next(self.rows(), self.names)
        self.keys = [name.lower() for name in self.names]

    def rows(self) -> Iterator[list[str]]:
        return (cells for row in self.reader if any(cells := [cell.strip() for cell in row]))

    def read(self, take: Callable[[list[str]], None]) -> None:
        """Gives it each row's cells, and adds the line to what it refuses."""
        count = 0
        try:
            for count, cells in enumerate(self.rows(), 1):
                if len(cells) != len(self.names):
                    raise Refused(f"it has {len(cells)} fields, and the header has "
                                  f"{len(self.names)}")
                take(cells)
        except (Refused, csv.Error) as error:
            raise Refused(f"line {self.reader.line_num}: {error}") from error
        if count == 0:
            raise Refused("it has a header and no results")
