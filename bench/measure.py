"""Runs contenders in turn and checks that they agree."""
import json
import os
import re
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import Any

ROOT = Path(__file__).resolve().parents[1]


class Mismatch(Exception):
    """A contender failed, or gave another result."""


@dataclass
class Contender:
    name: str
    command: list[object]
    env: dict[str, str] = field(default_factory=dict)
    seconds: list[float] = field(default_factory=list)
    kibibytes: list[int] = field(default_factory=list)
    stats: list[dict[str, Any]] = field(default_factory=list)

    def run(self) -> str:
        """Adds one measurement, and returns the result that was printed."""
        with tempfile.TemporaryDirectory() as folder:
            peak, stats = Path(folder, "peak"), Path(folder, "stats.json")
            start = time.perf_counter()
            done = subprocess.run(
                ["/usr/bin/time", "-f", "%M", "-o", peak, *map(str, self.command)], text=True,
                capture_output=True, env={**os.environ, "TWCORE_STATS": str(stats), **self.env})
            elapsed = time.perf_counter() - start
            if done.returncode != 0:
                raise Mismatch(f"{self.name} failed: {done.stderr.strip()}")
            self.kibibytes.append(int(peak.read_text()))
            if stats.exists():
                self.stats.append(json.loads(stats.read_text()))
        # A workload times itself, from before its set-up to after its tear-down.
        # Under MPI each rank prints its own LPs' share.
        ranks = re.findall(r"events=(\d+) digest=(\w+) seconds=(\S+)", done.stdout)
        self.seconds.append(max(1e-3, *(float(rank[2]) for rank in ranks)) if ranks else elapsed)
        if not ranks:
            return done.stdout
        digest = sum(int(rank[1], 16) for rank in ranks) % 2**64
        return f"events={sum(int(rank[0]) for rank in ranks)} digest={digest:016x}"

    def speed_against(self, reference: "Contender") -> float:
        return median(theirs / ours for theirs, ours in zip(reference.seconds, self.seconds))

    def figure(self, name: str) -> float:
        """The median of an entry in the statistics file."""
        return float(median(run[name] for run in self.stats))

    def megabytes(self) -> float:
        return median(self.kibibytes) * 1024 / 1e6


@dataclass
class Copies(Contender):
    """Independent copies of one program, all at once. Its time is that of one share of the work,
    so its speed says what the machine's cores are worth when nothing crosses between them."""
    count: int = 1

    def run(self) -> str:
        copies = [Contender(self.name, self.command, self.env) for _ in range(self.count)]
        with ThreadPoolExecutor(self.count) as pool:
            result, *_ = pool.map(Contender.run, copies)
        self.seconds.append(max(copy.seconds[0] for copy in copies) / self.count)
        self.kibibytes.append(sum(copy.kibibytes[0] for copy in copies))
        return result


def alternate(contenders: list[Contender], rounds: int) -> None:
    expected = None
    for _ in range(rounds):
        for contender in contenders:
            result = contender.run()
            expected = expected or result
            if result != expected:
                raise Mismatch(f"{contender.name} gave {result!r}, not {expected!r}")


def compare(title: str, contenders: list[Contender], rounds: int) -> None:
    alternate(contenders, rounds)
    print_rows(title, contenders)


def print_rows(title: str, contenders: list[Contender]) -> None:
    """A row for each contender, with its speed as a multiple of the first one's."""
    for contender in contenders:
        print(f"{title:<36}{contender.name:<24}{median(contender.seconds):8.3f} s"
              f"{contender.speed_against(contenders[0]):8.2f} x{contender.megabytes():8.1f} MB",
              flush=True)
        title = ""
