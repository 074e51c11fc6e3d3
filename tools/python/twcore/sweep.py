"""The scenarios that go into a sweep, and the DataFrames that come out."""
import contextlib
import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm.auto import tqdm

from .errors import ConfigError, Error
from .frames import Tables, read_frame
from .options import Option, python_name
from .outputs import Outputs
from .report import Report

LABEL = Option("scenario", "text", "", "A name for the scenario", varies=True)


@dataclass(frozen=True)
class Design:
    """Each row of the user's scenarios, with every combination of the lists of values."""
    names: list[str]  # as the user spelt them; none if nothing varies
    options: list[Option]
    rows: list[tuple[str, ...]]

    @staticmethod
    def of(scenarios: Any, lists: Mapping[str, Any], find: Callable[[str], Option]) -> "Design":
        table = pd.DataFrame(scenarios)
        if scenarios is not None and table.empty:
            raise ConfigError("there are no scenarios")
        names = [*map(str, table.columns), *lists]
        options = [Design.varied(name, find) for name in names]
        if not options and Design.is_free(LABEL.name, find):
            # Only then does the program write its estimates as a table.
            return Design([], [LABEL], [("all",)])
        if len(set(options)) < len(options):
            twice = next(one for one in options if options.count(one) > 1)
            raise ConfigError(f"{python_name(twice.name)} is varied twice")
        columns = [[Design.cell(option, value) for value in values] for option, values in
                   zip(options, [*(column for _, column in table.items()), *lists.values()])]
        for name, column in zip(names, columns):
            if not column:
                raise ConfigError(f"{name} has no values")
        given, levels = columns[:len(table.columns)], columns[len(table.columns):]
        starts = list(zip(*given)) or [()]
        return Design(names, options,
                      [start + more for start in starts for more in itertools.product(*levels)])

    @staticmethod
    def is_free(name: str, find: Callable[[str], Option]) -> bool:
        with contextlib.suppress(ConfigError):
            return not find(name)
        return True

    @staticmethod
    def varied(name: str, find: Callable[[str], Option]) -> Option:
        option = LABEL if name == LABEL.name and Design.is_free(name, find) else find(name)
        if not option.varies:
            hint = "; replications=N runs N seeds from it on" if option.name == "seed" else ""
            raise ConfigError(f"a sweep cannot vary {name}{hint}")
        return option

    @staticmethod
    def cell(option: Option, value: object) -> str:
        text = option.text_of(value)
        # The program reads the scenarios as it would a spreadsheet's file, which loses these.
        if not text or text != text.strip() or set(text) & set("\r\n\xa0"):
            raise ConfigError(f"a sweep cannot give {python_name(option.name)} the value "
                              f"{value!r}: it is empty, or has a line break or outer white space")
        return '"' + text.replace('"', '""') + '"' if option.type == "text" else text

    def csv(self) -> bytes:
        """The rows' numbers come first, so that no row can look like the header or a comment."""
        lines = ["sep=,", ",".join(["", *(option.name for option in self.options)]),
                 *(",".join([str(at), *row]) for at, row in enumerate(self.rows))]
        return "\n".join([*lines, ""]).encode("utf-8", "surrogateescape")

    def read(self, data: bytes) -> pd.DataFrame:
        """A file whose rows start with the varied options."""
        frame = read_frame(data, [at for at, one in enumerate(self.options) if one.type == "text"])
        names = list(frame.columns)
        frame.columns = range(len(names))
        for at, option in enumerate(self.options[:len(names)]):
            if option.type == "float" and frame[at].dtype.kind in "iu":
                frame[at] = frame[at].astype(float)
            if self.names and names[at] == option.name:  # else another column has that name
                names[at] = self.names[at]
        frame.columns = names
        return frame.iloc[:, len(self.options) - len(self.names):]


@contextlib.contextmanager
def progress_bar(runs_file: Path, total: int | None,
                 is_shown: bool) -> Iterator[Callable[[], None]]:
    """Gives a function that moves the bar on to the rows that the file has by now."""
    with tqdm(total=total, unit="run", disable=not is_shown) as bar:
        seen = lines = 0

        def update() -> None:
            nonlocal seen, lines
            with contextlib.suppress(FileNotFoundError), open(runs_file, "rb") as file:
                file.seek(seen)
                more = file.read()
                seen, lines = seen + len(more), lines + more.count(b"\n")
            bar.update(min(max(lines - 1, 0), total or lines) - bar.n)

        yield update
        seen = lines = 0  # the program has rewritten the file
        update()


@dataclass(frozen=True)
class Study:
    program: Path
    design: Design
    runs_file: bytes
    estimates_file: bytes
    outputs: Outputs

    def estimates(self) -> bytes:
        if not self.design.options:
            raise Error("only a sweep that varies an option has estimates and a report")
        return self.estimates_file

    @cached_property
    def tables(self) -> Tables:
        return Tables(self.outputs.tables(), self.design.read)

    @cached_property
    def series(self) -> pd.DataFrame:
        return self.design.read(self.outputs.series())


class Runs(pd.DataFrame):  # type: ignore[misc]
    """A row for each run of a sweep: the varied options, `seed`, and the results.

    What pandas makes from it, such as a selection of rows, is a plain DataFrame.
    """
    _metadata = ["_study"]
    _study: Study

    @staticmethod
    def of(study: Study) -> "Runs":
        frame = study.design.read(study.runs_file)
        has_checksum = study.outputs != Outputs(None, None)
        frame = frame.iloc[:, :-3 if has_checksum else -2]  # and `study` and `version`
        results = frame.columns[len(study.design.names) + 1:]
        runs = Runs(frame.astype(dict.fromkeys(results, float)))
        runs._study = study
        return runs

    @property
    def tables(self) -> Mapping[str, pd.DataFrame]:
        """With tables=True: the rows of all runs, after the varied options and `seed`."""
        return self._study.tables

    @property
    def series(self) -> pd.DataFrame:
        """With series=True: the series of all runs, after the varied options and `seed`."""
        return self._study.series

    @property
    def estimates(self) -> pd.DataFrame:
        """Each result's mean and 95% interval in each scenario, and with compare=True more."""
        return read_frame(self._study.estimates()).drop(columns="version")

    def report(self) -> Report:
        study = self._study
        files = {f"{study.program.name}.csv": study.estimates()}
        if study.outputs.series_file:
            files["series.csv"] = study.outputs.series_file
        return Report.of(study.program, files)
