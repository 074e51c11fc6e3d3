"""Reads statistics files, and refuses those that it cannot trust."""
import json
import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

FORMAT_VERSION = 1
MOST_MIB = 128  # a statistics file has about 50 KiB for each column of its series


class Refused(Exception):
    """Bad input. The message says what is wrong with it."""


@dataclass(frozen=True)
class Field:
    """A JSON value, with its place in the file for messages. A missing list or object is empty."""
    value: object
    place: str = ""

    def wrong(self, expected: str) -> Refused:
        fault = "is missing" if self.value is None else f"must be {expected}"
        return Refused(f"the file is damaged: {self.place} {fault}")

    def members(self) -> dict[str, object]:
        if self.value is None:
            return {}
        if not isinstance(self.value, dict):
            raise self.wrong("an object")
        return self.value

    def __getitem__(self, key: str) -> "Field":
        return Field(self.members().get(key), f"{self.place}.{key}".lstrip("."))

    def __iter__(self) -> Iterator["Field"]:
        if self.value is None:
            return iter(())
        if not isinstance(self.value, list):
            raise self.wrong("a list")
        return (Field(item, f"{self.place}[{at}]") for at, item in enumerate(self.value))

    def number(self) -> float:
        if (isinstance(self.value, bool) or not isinstance(self.value, (int, float))
                or not abs(self.value) <= sys.float_info.max):
            raise self.wrong("a finite number")
        return float(self.value)

    def number_or_none(self) -> float | None:
        return None if self.value is None else self.number()

    def amount(self) -> float:
        if not 0 <= self.number() <= 2 ** 64:
            raise self.wrong("from 0 to 2^64")
        return self.number()

    def amount_or_zero(self) -> float:
        return 0 if self.value is None else self.amount()

    def text(self) -> str:
        if not isinstance(self.value, str):
            raise self.wrong("text")
        return self.value


@dataclass(frozen=True)
class Sample:
    """A moment of the run. The counts are cumulative."""
    seconds: float
    gvt: float | None
    events: float
    processed: float
    rollbacks: float
    window: float | None
    memory_bytes: float


@dataclass(frozen=True)
class Lp:
    number: int
    events: float
    rollbacks: float


@dataclass(frozen=True)
class Send:
    """From one LP to another."""
    lp: int
    time: float
    delay: float

    def __str__(self) -> str:
        return f"LP {self.lp} sent with a delay of {self.delay:.3g} at time {self.time:g}"


class Run:
    def __init__(self, label: str, stats: Field) -> None:
        self.label = label
        self.name = "" if stats["name"].value is None else stats["name"].text()
        self.settings = stats["settings"].members()
        self.lps = stats["settings"]["lps"].amount()
        self.forced_rollbacks = stats["settings"]["force-rollbacks"].amount_or_zero()
        self.reason = stats["reason"].text()
        self.time = stats["time"].number_or_none()
        self.threads = max(stats["threads"].amount(), 1)
        self.seconds = stats["seconds"].amount()
        self.committed = max(stats["committed_events"].amount()
                             - stats["restored_events"].amount_or_zero(), 0)
        self.processed = stats["processed_events"].amount()
        self.efficiency = stats["efficiency"].amount()
        self.rollbacks = stats["rollbacks"].amount()
        self.replayed = stats["replayed_events"].amount()
        self.checkpoint_bytes = stats["checkpoint_bytes"].amount()
        self.peak_memory = stats["peak_memory_bytes"].amount()
        self.in_order = stats["in_order_events"].amount_or_zero()
        self.safe = stats["safe_events"].amount_or_zero()
        self.safe_windows = stats["safe_windows"].amount_or_zero()
        self.lookahead = stats["lookahead"].number_or_none()
        self.breaches = stats["lookahead_breaches"].amount_or_zero()
        self.last_breach = read_send(stats["last_breach"])
        self.shortest_send = read_send(stats["shortest_send"])
        self.pending = stats["pending_events"].number_or_none()  # twcore 0.1 did not count them
        self.cpu_wait = stats["cpu_wait_seconds"].amount_or_zero()
        self.snapshots = stats["snapshots"].amount_or_zero()
        self.unseen_writes = stats["unseen_writes"].amount_or_zero()
        self.waiting_share = stats["waiting_share"].amount_or_zero()
        self.rollback_share = stats["rollback_share"].amount_or_zero()
        self.warnings = [warning.text() for warning in stats["warnings"]]
        modes = stats["events_by_mode"]
        self.modes = {mode: modes[mode].amount() for mode in modes.members()}
        self.timeline = [read_sample(sample) for sample in stats["timeline"]]
        self.busiest = [read_lp(lp) for lp in stats["busiest_lps"]]
        self.most_rolled_back = [read_lp(lp) for lp in stats["most_rolled_back_lps"]]
        self.series = read_series(stats["series"])
        self.results = {name: read_result(stats["results"][name])
                        for name in stats["results"].members()}

    @property
    def rate(self) -> float:
        return self.committed / max(self.seconds, 1e-9)

    def shares(self) -> dict[str, float]:
        """Of the committed events, by how they ran."""
        counts = {"in safe windows": self.safe, "in order": self.in_order,
                  "under Time Warp": max(self.committed - self.safe - self.in_order, 0)}
        return {way: events / max(self.committed, 1) for way, events in counts.items()}

    def is_mostly(self, way: str) -> bool:
        return self.shares()[way] > 0.5

    def per_event(self, count: float) -> float:
        return count / max(self.processed, 1)

    def pins(self, setting: str) -> bool:
        return self.settings.get(setting, "auto") != "auto"


def read_sample(sample: Field) -> Sample:
    return Sample(sample["seconds"].amount(), sample["gvt"].number_or_none(),
                  sample["events"].amount(), sample["processed"].amount(),
                  sample["rollbacks"].amount(), sample["window"].number_or_none(),
                  sample["memory_bytes"].amount())


def read_result(result: Field) -> float | None:
    return float(result.text()) if result.value in ("inf", "-inf") else result.number_or_none()


def read_send(send: Field) -> Send | None:
    if send.value is None:
        return None
    return Send(int(send["lp"].amount()), send["time"].amount(), send["delay"].amount())


def read_lp(lp: Field) -> Lp:
    return Lp(int(lp["lp"].amount()), lp["events"].amount(), lp["rollbacks"].amount())


def read_series(series: Field) -> dict[str, list[tuple[float | None, float | None]]]:
    """Each column but the first, against the first."""
    names = [name.text() for name in series["columns"]]
    rows = []
    for row in series["rows"]:
        rows.append([cell.number_or_none() for cell in row])
        if len(rows[-1]) != len(names):
            raise row.wrong(f"a list of {len(names)} numbers")
    return {name: [(row[0], row[at]) for row in rows] for at, name in enumerate(names) if at > 0}


def read_bounded(path: Path) -> bytes:
    """A pipe or a device has no size to ask for, so this reads until there is too much."""
    pieces: list[bytes] = []
    with path.open("rb") as file:
        too_large = os.fstat(file.fileno()).st_size > MOST_MIB << 20
        while not too_large and (piece := file.read(1 << 20)):
            pieces.append(piece)
            too_large = len(pieces) > MOST_MIB
    if too_large:
        raise Refused(f"it is over {MOST_MIB} MiB, the most that twcore-report reads")
    return b"".join(pieces)


def parse(content: bytes) -> Field:
    try:
        document = json.loads(content)  # detects UTF-16 and byte-order marks
    except json.JSONDecodeError as error:
        raise Refused(f"line {error.lineno}: this is not JSON, or it was cut short "
                      f"({error.msg})") from error
    except (ValueError, RecursionError) as error:
        raise Refused("this is not JSON text in UTF-8 or UTF-16") from error
    if not isinstance(document, dict) or document.get("format") != "twcore-stats":
        raise Refused("this is not a statistics file; a model writes one with --stats FILE")
    stats = Field(document)
    version = stats["version"].amount()
    if version > FORMAT_VERSION:
        raise Refused(f"its format version is {version:g}, and this twcore-report reads version "
                      f"{FORMAT_VERSION}; use the one from the twcore that wrote the file")
    if version != FORMAT_VERSION:
        raise stats["version"].wrong(str(FORMAT_VERSION))
    return stats
