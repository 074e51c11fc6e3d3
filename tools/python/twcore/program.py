"""A compiled model, which runs as a process of its own."""
import difflib
import json
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .errors import ConfigError, Error, error_of, warn
from .launch import Ending, launch
from .options import Option, python_name
from .outputs import Outputs, place_for
from .run import Run

if TYPE_CHECKING:
    from .sweep import Runs

DESCRIPTION_VERSION = 1
CONFIG = Option("config", "text", "", "Read these options from a TOML file")
ONLY_FOR_SWEEPS = "replications", "compare", "precision", "runs", "scenarios", "sweep"


class Program:
    """A program that was built on twcore::Program, by its path or by its name on the PATH.

    `options` are the model's own and `settings` are twcore's, each by its name as an argument.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        found = path if os.path.isfile(path) else shutil.which(path)
        if found is None:
            raise ConfigError(f"there is no program {os.fspath(path)}")
        self.path = Path(found).absolute()
        described = self._describe()
        self.name: str = described["name"]
        self.options, self.settings = (
            {python_name(entry["name"]): Option.described_by(entry) for entry in described[part]}
            for part in ("options", "settings"))
        self._known = {"config": CONFIG, **self.settings, **self.options}
        self.__doc__ = "\n\n".join(filter(None, [
            described["description"],
            "run() makes one run and sweep() many. Both take these as arguments.",
            *("\n".join([title, *(option.summary() for option in part.values())])
              for title, part in (("THE MODEL'S OPTIONS", self.options),
                                  ("SETTINGS", self.settings)) if part)]))

    def __repr__(self) -> str:
        return f"twcore.Program({str(self.path)!r})"

    def run(self, /, **arguments: object) -> Run:
        """Makes one run. The arguments are options and settings, with _ for each dash.

        series=False or tables=False saves the time that those take, and a path keeps the files.
        `launcher` is a command to run the program under, such as ["mpirun", "-n", "4"].
        """
        own = self._take(arguments, series=True, tables=True, stats=True, launcher=())
        for name in ONLY_FOR_SWEEPS:
            if arguments.get(name) is not None and name not in self.options:
                raise ConfigError(f"run makes one run and takes no {name}; use sweep")
        flags = self._flags(arguments)
        with tempfile.TemporaryDirectory(prefix="twcore-") as folder:
            scratch = Path(folder)
            files = {name: place_for(name, own[name], scratch) for name in ("series", "tables")}
            stats = place_for("stats", own["stats"], scratch) or scratch / "stats"
            ending = self._launch(own["launcher"], flags, {**files, "stats": stats}, scratch)
            if not stats.exists():
                raise Error(f"{self.name} has ended without making a run\n{ending.stderr}")
            run = Run(self.path, ending, stats.read_bytes(), Outputs.read(**files))
        warn(ending.stderr, run.stats["warnings"])
        return run

    def sweep(self, scenarios: Any = None, /, **arguments: Any) -> "Runs":
        """Makes many runs in one launch, and returns a DataFrame with a row for each.

        `scenarios` is a DataFrame with a column for each option, and an argument that is a list of
        values is combined with all of its rows. Each scenario runs with `replications` seeds.
        series=True or tables=True keeps those too. runs=PATH keeps a file from which an interrupted
        sweep goes on. progress=False hides the bar, and `launcher` is as for run().
        """
        from .sweep import Design, Runs, Study, progress_bar
        own = self._take(arguments, series=False, tables=False, runs=True, launcher=(),
                         progress=True, scenarios=scenarios, replications=None)
        lists = {name: arguments.pop(name) for name, value in list(arguments.items())
                 if isinstance(value, Iterable) and not isinstance(value, (str, bytes))}
        design = Design.of(own["scenarios"], lists, self._find)
        for name in arguments:
            if self._find(name) in design.options:
                raise ConfigError(f"{name} is varied, and also given one value")
        flags = self._flags(arguments)
        is_open_ended = arguments.get("precision") is not None and "precision" in self.settings
        seeds = own["replications"] if own["replications"] is not None or is_open_ended else 1
        if seeds is not None and "replications" in self.settings:
            seeds = self.settings["replications"].text_of(seeds)
            if seeds in ("0", "none"):
                raise ConfigError("replications must be 1 or more")
        with tempfile.TemporaryDirectory(prefix="twcore-") as folder:
            scratch = Path(folder)
            files = {name: place_for(name, own[name], scratch) for name in ("series", "tables")}
            runs = place_for("runs", own["runs"], scratch) or scratch / "runs"
            (scratch / "scenarios").write_bytes(design.csv())
            settings = {**files, "runs": runs, "replications": seeds,
                        "scenarios": scratch / "scenarios" if design.options else None}
            total = None if is_open_ended else len(design.rows) * int(seeds)
            with progress_bar(runs, total, own["progress"]) as update:
                ending = self._launch(own["launcher"], flags, settings, scratch, update)
            study = Study(self.path, design, runs.read_bytes(),
                          ending.stdout.encode("utf-8", "surrogateescape"), Outputs.read(**files))
        warn(ending.stderr)
        return Runs.of(study)

    def _describe(self) -> dict[str, Any]:
        with tempfile.TemporaryDirectory(prefix="twcore-") as folder:
            ending = launch([str(self.path), "--describe"], Path(folder))
        # The model's main function may have printed something first.
        start = ending.stdout.find('{"format": "twcore-program"')
        if ending.status != 0 or start < 0:
            raise Error(f"{self.path} does not answer --describe: its main function must run a "
                        f"twcore::Program, of version 0.3 or later\n{ending.stderr[-1000:]}")
        described: dict[str, Any] = json.JSONDecoder().raw_decode(ending.stdout, start)[0]
        if described["version"] > DESCRIPTION_VERSION:
            raise Error(f"{self.path} is of twcore {described['twcore']}; update this package")
        return described

    def _take(self, arguments: dict[str, Any], **defaults: Any) -> dict[str, Any]:
        """Removes the arguments that are for this package. The model's own options come first."""
        given = {name: arguments.pop(name, None) for name in defaults if name not in self.options}
        return defaults | {name: value for name, value in given.items() if value is not None}

    def _find(self, name: str) -> Option:
        # A name such as `from` or `lambda` can be an argument only with a _ after it.
        for spelling in python_name(name), python_name(name).removesuffix("_"):
            if spelling in self._known:
                return self._known[spelling]
        near = difflib.get_close_matches(python_name(name).lower(), self._known, 1)
        hint = f"did you mean {near[0]}?" if near else "help() of the program lists them"
        raise ConfigError(f"{self.name} has no option {name!r}; {hint}")

    def _flags(self, arguments: Mapping[str, object]) -> list[str]:
        flags = []
        for name, value in arguments.items():
            option = self._find(name)
            if value is not None:
                text = option.text_of(value)
                flags += [f"--{option.name}={text}"] if text else [f"--{option.name}", ""]
        return flags

    def _launch(self, launcher: Sequence[object], flags: list[str], settings: Mapping[str, object],
                scratch: Path, watch: Callable[[], None] | None = None) -> Ending:
        if isinstance(launcher, str):
            raise ConfigError("give the launcher as a list, such as ['mpirun', '-n', '4']")
        given = {name: str(value) for name, value in settings.items() if value is not None}
        # An option of the same name hides a setting's flag, but not its environment variable.
        hidden = {f"TWCORE_{name.upper()}": given[name] for name in given if name in self.options}
        command = [*map(str, launcher), str(self.path), *flags,
                   *(f"--{name}={given[name]}" for name in given if name not in self.options)]
        ending = launch(command, scratch, hidden, watch)
        if ending.status != 0:
            warn(ending.stderr)
            raise error_of(self.name, ending.status, ending.stderr)
        return ending
