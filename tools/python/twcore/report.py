"""The HTML report of twcore-report."""
import html
import os
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from .errors import Error
from .launch import launch
from .library import find_report_tool


@dataclass(frozen=True)
class Report:
    """A page that needs no other file. Jupyter shows it, and `save` writes it."""
    html: str = field(repr=False)

    @staticmethod
    def of(program: Path, files: Mapping[str, bytes]) -> "Report":
        with tempfile.TemporaryDirectory(prefix="twcore-") as folder:
            scratch = Path(folder)
            for name, contents in files.items():
                (scratch / name).write_bytes(contents)
            ending = launch([sys.executable, str(find_report_tool(program)), "-o",
                             f"{scratch}/page.html", *(f"{scratch}/{name}" for name in files)],
                            scratch)
            if ending.status != 0:
                raise Error(ending.stderr.strip())
            return Report((scratch / "page.html").read_text("utf-8"))

    def save(self, path: str | os.PathLike[str]) -> None:
        Path(path).write_text(self.html, "utf-8")

    def _repr_html_(self) -> str:
        # The frame keeps the page's styles and scripts apart from the notebook's.
        return ('<iframe sandbox="allow-scripts" style="width: 100%; height: 48em; border: 0" '
                f'srcdoc="{html.escape(self.html)}"></iframe>')
