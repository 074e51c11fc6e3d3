"""What one run gives."""
import contextlib
import html
import json
import math
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .launch import Ending
from .outputs import Outputs
from .report import Report

if TYPE_CHECKING:  # importing it takes as long as a hundred short runs
    import pandas as pd


def printed_results(stdout: str) -> dict[str, float]:
    results = {}
    for line in stdout.splitlines():
        name, colon, number = line.rpartition(": ")
        with contextlib.suppress(ValueError):
            if colon:
                results[name] = float(number)
    return results


class Run:
    """One finished run. `stats` is its statistics file, and `stdout` what it printed."""

    def __init__(self, program: Path, ending: Ending, stats: bytes, outputs: Outputs) -> None:
        self.stdout, self.stderr = ending.stdout, ending.stderr
        self.stats: dict[str, Any] = json.loads(stats)
        self._program, self._stats_file, self._outputs = program, stats, outputs

    @cached_property
    def results(self) -> dict[str, float]:
        """What the program recorded in its Results, or else its lines such as "cases: 12"."""
        recorded = {name: math.nan if value is None else float(value)
                    for name, value in self.stats.get("results", {}).items()}
        return recorded or printed_results(self.stdout)

    @cached_property
    def tables(self) -> "Mapping[str, pd.DataFrame]":
        """The rows of each table, after the columns `time` and `lp`."""
        from .frames import Tables
        return Tables(self._outputs.tables())

    @cached_property
    def series(self) -> "pd.DataFrame":
        """What OnSnapshot recorded, with a row for each snapshot."""
        from .frames import read_frame
        return read_frame(self._outputs.series())

    def report(self) -> Report:
        return Report.of(self._program, {f"{self._program.name}.json": self._stats_file})

    def __repr__(self) -> str:
        return f"Run({self.results})"

    def _repr_html_(self) -> str:
        rows = "".join(f"<tr><th>{html.escape(name)}</th><td>{value!r}</td></tr>"
                       for name, value in self.results.items())
        caption = (f"{self._program.name}: {self.stats['committed_events']:,} events "
                   f"to time {self.stats['time']}")
        return f"<table><caption>{html.escape(caption)}</caption>{rows}</table>"
