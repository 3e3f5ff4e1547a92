"""Timing a whole process, or a call."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from threading import Event, Thread

PSHA = Path(sys.executable).with_name("psha")


@dataclass(frozen=True)
class Cost:
    cpu_s: float
    wall_s: float
    peak_mb: float

    def __str__(self) -> str:
        return f"{self.cpu_s:8.2f} CPU s {self.wall_s:8.2f} wall s {self.peak_mb:6.0f} MB"


def process_cost(
    command: Sequence[str | Path], env: Mapping[str, str] | None = None, watch_memory: bool = True
) -> Cost:
    """With the processes that it starts. Watching their memory takes a little of a core."""
    start = time.perf_counter()
    quiet = subprocess.DEVNULL
    process = subprocess.Popen(
        command, env=os.environ | dict(env or {}), stdout=quiet, stderr=quiet
    )
    peak_kb, ended = [0], Event()

    def watch() -> None:
        while watch_memory and not ended.wait(0.1):
            peak_kb[0] = max(peak_kb[0], _family_kb(process.pid))

    Thread(target=watch).start()
    _, status, usage = os.wait4(process.pid, 0)
    ended.set()
    if status:
        raise SystemExit(f"failed: {' '.join(map(str, command))}")
    peak_mb = max(usage.ru_maxrss, peak_kb[0]) / 1024
    return Cost(usage.ru_utime + usage.ru_stime, time.perf_counter() - start, peak_mb)


def _family_kb(pid: int) -> int:
    """On Linux, that of a process and its descendants. What they share counts once."""
    try:
        own = Path(f"/proc/{pid}/smaps_rollup").read_text().split("Pss:")[1].split()[0]
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    except (OSError, IndexError):  # it has just ended
        return 0
    return int(own) + sum(_family_kb(int(child)) for child in children)


def best_cpu_s(call: Callable[[], object], repeats: int = 3) -> float:
    """The least of several runs, so that compiling and caches do not count."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return min(times)
