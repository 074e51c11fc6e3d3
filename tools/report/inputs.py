"""Reads the files of a report, and tells their kinds apart."""
from dataclasses import dataclass, field
from pathlib import Path

from bands import Bands, is_series_of_runs, read_bands
from runs import Refused, Run, parse, read_bounded
from sheets import Sheet
from sweeps import Sweep, is_sweep, read_sweep


@dataclass(frozen=True)
class Inputs:
    runs: list[Run] = field(default_factory=list)
    sweeps: list[Sweep] = field(default_factory=list)
    bands: list[Bands] = field(default_factory=list)

    def add(self, label: str, content: bytes, is_csv: bool) -> None:
        sheet = Sheet(content)
        if is_series_of_runs(sheet):
            self.bands.append(read_bands(label, sheet))
        elif is_sweep(sheet):
            self.sweeps.append(read_sweep(label, sheet))
        elif is_csv:
            raise Refused("this is not the CSV of --sweep, which has the columns result, "
                          "replications, mean, low and high, nor the --series of several runs")
        else:
            self.runs.append(Run(label, parse(content)))


def load_all(paths: list[Path]) -> Inputs:
    stems = [path.stem for path in paths]
    inputs = Inputs()
    for path in paths:
        label = path.stem if stems.count(path.stem) == 1 else str(path)
        try:
            inputs.add(label, read_bounded(path), path.suffix.lower() == ".csv")
        except Refused as error:
            raise Refused(f"{path}: {error}") from error
        except OSError as error:
            raise Refused(f"{path}: cannot read it: {error.strerror}") from error
        except MemoryError as error:
            raise Refused(f"{path}: there is not enough memory to read it") from error
    return inputs
