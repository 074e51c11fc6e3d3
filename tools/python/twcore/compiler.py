"""Compiles a model against the installed library, unless the cache has it."""
import hashlib
import json
import os
import re
import shlex
import shutil
import tempfile
import time
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

from .errors import CompileError, ConfigError, Error, ModelWarning
from .launch import launch, text_of
from .library import Library
from .program import Program

Source = str | os.PathLike[str]

# These change which files a command finds.
SEARCH_VARIABLES = "CPATH", "CPLUS_INCLUDE_PATH", "C_INCLUDE_PATH", "LIBRARY_PATH"


def build(*sources: Source | Iterable[Source], source: str | None = None, name: str | None = None,
          flags: Sequence[str] = (), link_flags: Sequence[str] = ()) -> Program:
    """Compiles C++ or C files into a program, unless they and their headers are as they were.

    `source`, or any string with a line break or a brace, is code and not a file's name. `flags` go
    to the compiler, as in ["-Iinclude"], and `link_flags` to the linker, as in ["-lgsl"]. The
    compiler is that of the environment variable CXX, or CC for C.
    """
    given = [one for item in sources
             for one in ([item] if isinstance(item, (str, os.PathLike)) else item)]
    if isinstance(flags, str) or isinstance(link_flags, str):
        raise ConfigError("give the flags as a list, such as ['-O3', '-Iinclude']")
    if not given and source is None:
        raise ConfigError("build needs a source file, or a string of source")
    cache = Cache(Library.find())
    files = [cache.keep_source(one) if isinstance(one, str) and is_code(one)
             else Path(one).resolve() for one in given]
    if source is not None:
        files.append(cache.keep_source(source))
    for file in files:
        if not file.is_file():
            raise ConfigError(f"there is no source file {file}")
    objects = []
    for file in files:
        compiled, remarks = cache.compile(file, flags)
        objects.append(compiled)
        if remarks:
            warnings.warn(first_messages(remarks), ModelWarning, stacklevel=2)
    return Program(cache.link(objects, Path(name or files[0].stem).name, link_flags))


def is_code(text: str) -> bool:
    return ("\n" in text or "{" in text) and not os.path.isfile(text)


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()[:32]


def contents_of(files: Iterable[str]) -> list[str]:
    return [hashlib.sha256(Path(file).read_bytes()).hexdigest() for file in files]


def version_of(file: str | Path) -> tuple[str, int, int]:
    """For tools and libraries, which are too large to read each time."""
    status = os.stat(file)
    return os.path.realpath(file), status.st_size, status.st_mtime_ns


def compiler_for(language: str) -> tuple[list[str], object]:
    """Its command, and what changes when it is replaced."""
    variable, default = ("CC", "cc") if language == "c" else ("CXX", "c++")
    words = shlex.split(os.environ.get(variable) or default)
    if shutil.which(words[0]) is None:
        raise Error(f"there is no compiler {words[0]}; install g++, or name another in {variable}")
    tools = [version_of(path) for word in words if (path := shutil.which(word))]
    return words, (tools, [os.environ.get(name) for name in SEARCH_VARIABLES])


def first_messages(output: str) -> str:
    """From a little before the first error, since a template's history may fill pages."""
    lines = [line[:300] for line in output.splitlines()]
    first = next((at for at, line in enumerate(lines) if "error" in line.split(": ")), 0)
    shown = lines[:first + 25] if first <= 12 else [*lines[:4], "...", *lines[first - 7:first + 25]]
    rest = len(lines) - first - 25
    return "\n".join(shown + [f"... and {rest} more lines"] * (rest > 0))


def files_in_rule(rule: str) -> list[str]:
    """The sources of the make rule that -MD writes."""
    words = re.findall(r"(?:\\[ #]|\S)+", rule.replace("\\\n", " "))[1:]
    return [os.path.abspath(re.sub(r"\\([ #])", r"\1", word).replace("$$", "$")) for word in words]


class Cache:
    """Files here are named by a hash of all that went into them, and appear whole by a rename, so
    that any number of processes may build at once."""

    def __init__(self, library: Library) -> None:
        self.library = library
        shared = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache").expanduser()
        self.folder = Path(os.environ.get("TWCORE_CACHE") or shared / "twcore").resolve()
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise Error(f"cannot make the cache {self.folder}: {error.strerror}; "
                        "name another folder in TWCORE_CACHE") from error

    def scratch(self) -> "tempfile.TemporaryDirectory[str]":
        return tempfile.TemporaryDirectory(prefix="building-", dir=self.folder)

    def put(self, path: Path, text: str) -> None:
        with self.scratch() as scratch:
            Path(scratch, "new").write_text(text, "utf-8", "surrogateescape")
            os.replace(Path(scratch, "new"), path)

    def keep_source(self, code: str) -> Path:
        path = self.folder / digest(code) / "model.cpp"
        if not path.exists():
            path.parent.mkdir(exist_ok=True)
            self.put(path, code)
        return path

    @staticmethod
    def call(command: list[str], scratch: Path, what: str) -> str:
        ending = launch(command, scratch, {"TMPDIR": str(scratch)})
        output = ending.stderr + ending.stdout
        if ending.status != 0:
            raise CompileError(f"cannot {what}:\n{first_messages(output)}", output)
        return output

    def compile(self, source: Path, flags: Sequence[str]) -> tuple[Path, str]:
        """Returns the object file, and the compiler's warnings if it had to run."""
        language = "c" if source.suffix == ".c" else "c++"
        compiler, version = compiler_for(language)
        is_string = self.folder in source.parents
        command = [*self.library.launcher, *compiler, *["-std=c++20"] * (language == "c++"),
                   "-O2", "-g1", *self.library.compile_flags, *["-iquote", "."] * is_string,
                   *flags, "-c", str(source)]
        # A flag may name a folder from here.
        key = digest(command, version, list(map(version_of, self.library.launcher)),
                     os.getcwd() if flags or is_string else "")
        listing = self.folder / f"{key}.json"

        def object_of(inputs: list[str]) -> Path:
            return self.folder / f"{digest(key, inputs, contents_of(inputs))}.o"

        try:
            if (known := object_of(json.loads(listing.read_text()))).exists():
                return known, ""
        except FileNotFoundError:
            pass  # it was never built, or a header has gone
        while True:
            with self.scratch() as folder:
                scratch = Path(folder)
                started = time.time_ns()
                remarks = self.call([*command, "-o", f"{scratch}/out.o", "-MD", "-MT", "out",
                                     "-MF", f"{scratch}/rule"], scratch, f"compile {source}")
                inputs = files_in_rule(text_of(scratch / "rule"))
                compiled = object_of(inputs)
                if any(started < os.stat(file).st_mtime_ns < time.time_ns() for file in inputs):
                    continue  # somebody saved a file while it was compiled
                os.replace(scratch / "out.o", compiled)
            self.put(listing, json.dumps(inputs))
            return compiled, remarks

    def link(self, objects: list[Path], name: str, flags: Sequence[str]) -> Path:
        compiler, version = compiler_for("c++")
        # twcore_c has the main function for a C model that lacks one.
        command = [*compiler, *map(str, objects), *flags, "-ltwcore_c", *self.library.link_flags]
        archives = [Path(word[2:], f"lib{other[2:]}.a") for word in flags if word.startswith("-L")
                    for other in flags if other.startswith("-l")]
        inputs = filter(os.path.isfile, map(str, [self.library.archive, *flags, *archives]))
        program = self.folder / digest(command, version, list(map(version_of, inputs))) / name
        if not program.exists():
            with self.scratch() as scratch:
                self.call([*command, "-o", f"{scratch}/out"], Path(scratch), f"link {name}")
                program.parent.mkdir(exist_ok=True)
                os.replace(f"{scratch}/out", program)
        return program
