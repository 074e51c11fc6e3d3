"""Reads the files of a report, and tells their kinds apart."""
from pathlib import Path

from runs import Refused, Run, parse, read_bounded
from sweeps import Sweep, read_sweep


def load_all(paths: list[Path]) -> tuple[list[Run], list[Sweep]]:
    stems = [path.stem for path in paths]
    runs, sweeps = [], []
    for path in paths:
        label = path.stem if stems.count(path.stem) == 1 else str(path)
        try:
            content = read_bounded(path)
            if sweep := read_sweep(label, content, path.suffix.lower() == ".csv"):
                sweeps.append(sweep)
            else:
                runs.append(Run(label, parse(content)))
        except Refused as error:
            raise Refused(f"{path}: {error}") from error
        except OSError as error:
            raise Refused(f"{path}: cannot read it: {error.strerror}") from error
        except MemoryError as error:
            raise Refused(f"{path}: there is not enough memory to read it") from error
    return runs, sweeps
