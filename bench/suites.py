"""What bench/run can measure. A suite's docstring is its heading."""
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from measure import Contender, compare

WORKLOADS = ["hold", "cells", "hotspot", "ledger"]

# LPs, end time and knob, on either side of each workload's default.
SHAPES = {
    "hold": [(256, 16000, 0.25), (65536, 64, 0.25), (4096, 1000, 0), (4096, 1000, 1)],
    "cells": [(256, 200, 0.24), (2048, 40, 0.24), (1024, 200, 1)],
    "hotspot": [(256, 2000, 4000), (8192, 64, 4000), (1024, 2000, 400)],
    "ledger": [(64, 20000, 512), (1024, 1250, 128), (128, 10000, 2048)],
}


@dataclass
class Options:
    programs: Path
    rounds: int
    threads: int
    workloads: list[str]
    peers: dict[str, str]

    def baseline(self, workload: str, shape: Sequence[float] = ()) -> Contender:
        return Contender("baseline", [self.programs / f"{workload}-baseline", 0, *shape])

    def twcore(self, workload: str, threads: int, shape: Sequence[float] = ()) -> Contender:
        name = f"twcore, {threads} threads" if threads else "twcore, sequential"
        return Contender(name, [self.programs / f"{workload}-twcore", threads, *shape])

    def race(self, workload: str, shape: Sequence[float] = ()) -> None:
        field = [self.baseline(workload, shape), self.twcore(workload, self.threads, shape)]
        for name, pattern in self.peers.items():
            field.append(Contender(name, [pattern.replace("{}", workload), self.threads, *shape]))
        compare(" ".join(map(str, [workload, *shape])), field, self.rounds)


def workloads(options: Options) -> None:
    """The reference workloads: time, speed as a multiple of the baseline's, and peak memory"""
    for workload in options.workloads:
        options.race(workload)


def shapes(options: Options) -> None:
    """The same at other sizes (LPs, end time, knob)"""
    for workload in options.workloads:
        for shape in SHAPES[workload]:
            options.race(workload, shape)


def threads(options: Options) -> None:
    """Fewer and more threads than cores"""
    for workload in options.workloads:
        field = [options.twcore(workload, count) for count in (0, 1, 2, 8)]
        compare(workload, [options.baseline(workload), *field], options.rounds)


def memory(options: Options) -> None:
    """Peak memory when hold runs ten times as long"""
    for end in (2000, 20000):
        compare(f"hold until {end}", [options.twcore("hold", options.threads, (4096, end, 0.25))],
                options.rounds)


def pinned(name: str, command: list[object]) -> Contender:
    """`name` is a checkpoint mode, then a tracker or the kind of undo log."""
    mode, *detail = name.split()
    env = {"TWCORE_CHECKPOINT": mode}
    if detail:
        env["TWCORE_UNDO_LOG" if mode == "undo" else "TWCORE_TRACKER"] = detail[0]
    return Contender(name, command, env)


def modes(options: Options) -> None:
    """Checkpoint modes on the workloads, as a multiple of the speed of auto"""
    for workload in options.workloads:
        command = options.twcore(workload, options.threads).command
        names = ["auto", "full", "chunk", "page", "buddy", "undo"]
        compare(workload, [pinned(name, command) for name in names], options.rounds)


def pcs(options: Options) -> None:
    """Checkpoint modes on PCS with 1,000 channels, as a multiple of the speed of auto"""
    command: list[object] = [options.programs / "twcore-pcs", "--threads", options.threads,
                             "--lps", 256, "--end", 600]
    names = ["auto", "evolve", "full", "chunk", "page uffd", "buddy uffd", "page mprotect",
             "buddy mprotect", "undo code", "undo data"]
    compare("pcs", [pinned(name, command) for name in names], options.rounds)


SUITES: dict[str, Callable[[Options], None]] = {
    suite.__name__: suite for suite in (workloads, shapes, threads, memory, modes, pcs)}
