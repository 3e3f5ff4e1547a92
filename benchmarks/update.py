"""The first run, an update after one new earthquake, and one site: against the first release in the same run.

    python benchmarks/update.py RELEASED_PSHA

RELEASED_PSHA is the `psha` command of commit 42d2899, in an environment of its own. Times are by the clock.
Install both as users do, with `pip install .`: an editable install may have no bytecode.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from _timing import PSHA, Cost, process_cost

_ROUNDS = 5
# Simulated: a moderate earthquake in the slab off El Salvador, a day after the bundled catalogue ends.
_HEADINGS = "id,time,longitude,latitude,depth,mag,magType\n"
_EVENT = _HEADINGS + "new{0},2025-11-1{0}T12:00:00Z,-89.{0},13.2,6{0},5.6,mww\n"


def main(released: Path, root: Path) -> None:
    # The program that runs each study, and the one whose default study it is
    cases = {
        "the release, its study": (released, released),
        "today, that study": (PSHA, released),
        "today, today's study": (PSHA, PSHA),
    }
    costs: dict[tuple[str, str], list[Cost]] = {}

    def timed(work: str, number: int, *arguments: str | Path) -> None:
        name, folder = list(cases)[number], root / str(number)
        command = [cases[name][0], "-C", folder, *arguments]
        compiled = {"NUMBA_CACHE_DIR": str(root / f"compiled-{number}")}
        cost = process_cost(command, compiled, watch_memory=False)
        costs.setdefault((work, name), []).append(cost)

    for number, (_, maker) in enumerate(cases.values()):
        process_cost([maker, "init", root / str(number)])
        timed("first run after installing", number, "run")
    for number in range(len(cases)):
        shutil.rmtree(root / str(number) / "data_clean")
        timed("from nothing", number, "run")
    for turn in range(_ROUNDS):  # taking turns shares out the machine's slow spells
        for number in range(len(cases)):
            (root / f"{number}/data_raw/usgs/simulated-{turn}.csv").write_text(_EVENT.format(turn))
            timed("one new earthquake", number, "run")
        timed(
            "one site",
            2,
            "site",
            "--at=-89.29,13.67",
            "--vs30",
            "450",
            "--out",
            root / f"site-{turn}",
        )
    for (work, name), own in costs.items():
        peers = costs["from nothing" if work == "one site" else work, next(iter(cases))]
        cost, peer = (min(each, key=lambda cost: cost.wall_s) for each in (own, peers))
        times = f"{cost.cpu_s:6.1f} CPU s {cost.wall_s:6.1f} wall s"
        print(f"{work:<28}{name:<24}{times}  {cost.wall_s / peer.wall_s:.3f} of the release's")
        if own is not peers and len(peers) > 1:
            ratios = (f"{a.wall_s / b.wall_s:.3f}" for a, b in zip(own, peers, strict=True))
            print(f"{'':<28}{'in each round':<24}", *ratios)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Path(scratch))
