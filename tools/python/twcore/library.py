"""Finds the installed C++ library, and the flags that it was installed with."""
import os
import re
import shlex
import shutil
import string
import sys
from dataclasses import dataclass
from pathlib import Path

from .errors import LibraryNotFound

HOW_TO_INSTALL = """\
Install the Debian packages libtwcore-dev and twcore, or run this in twcore's source:
    cmake -B build && cmake --build build && cmake --install build --prefix ~/.local
For another prefix, set the environment variable TWCORE_PREFIX to it."""


def listed(variable: str) -> list[Path]:
    return [Path(folder) for folder in os.environ.get(variable, "").split(os.pathsep) if folder]


def prefixes() -> list[Path]:
    """Where twcore may be. One that was installed with this package is up to five folders above."""
    return listed("TWCORE_PREFIX") or [
        *Path(__file__).resolve().parents[1:5], *listed("CMAKE_PREFIX_PATH"), Path(sys.prefix),
        Path("~/.local").expanduser(), Path("/usr/local"), Path("/usr")]


@dataclass(frozen=True)
class Library:
    """What twcore.pc says. `launcher` comes before the compiler, and adds the write probes."""
    launcher: list[str]
    compile_flags: list[str]
    link_flags: list[str]
    archive: Path

    @staticmethod
    def find() -> "Library":
        folders = [] if listed("TWCORE_PREFIX") else listed("PKG_CONFIG_PATH")
        for prefix in prefixes():
            folders += [prefix / "lib/pkgconfig", prefix / "lib64/pkgconfig",
                        *prefix.glob("lib/*-linux-*/pkgconfig")]
        for folder in folders:
            if (folder / "twcore.pc").is_file():
                return Library.described_in(folder.resolve())
        searched = ", ".join(dict.fromkeys(map(str, prefixes())))
        raise LibraryNotFound(f"twcore's C++ library is not under {searched}.\n{HOW_TO_INSTALL}")

    @staticmethod
    def described_in(folder: Path) -> "Library":
        """Words are split before variables are filled in, so a prefix may have spaces."""
        values = {"pcfiledir": [str(folder)]}
        for line in (folder / "twcore.pc").read_text().splitlines():
            if entry := re.fullmatch(r"(\w+(?==)|Cflags|Libs)[=:](.*)", line):
                known = {name: " ".join(words) for name, words in values.items()}
                values[entry[1]] = [string.Template(word).safe_substitute(known)
                                    for word in shlex.split(entry[2])]
        return Library(values["launcher"], values["Cflags"], values["Libs"],
                       Path(values["libdir"][0]) / "libtwcore.a")


def find_report_tool(program: Path) -> Path:
    for folder in [program.parent, *(prefix / "bin" for prefix in prefixes()),
                   *listed("PATH")]:
        if found := shutil.which("twcore-report", path=folder):
            return Path(found)
    raise LibraryNotFound(f"twcore-report is not installed.\n{HOW_TO_INSTALL}")
