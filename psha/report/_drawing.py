"""Figures to PNG and SVG, on every core. Matplotlib holds Python's lock, so helpers are processes."""

import io
import os
import pickle
import subprocess
import sys
from collections import deque
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from threading import Thread

from psha.report._style import STYLE, styled

Images = dict[str, bytes]
_JOBS_A_HELPER = 6  # fewer are drawn before one has started


def drawn(jobs: Mapping[str, bytes]) -> dict[str, Images]:
    """Each job is a pickled function that makes a figure. Its key is kept in the PNG's metadata."""
    waiting, done = deque(jobs.items()), dict[str, Images]()
    with ExitStack() as helpers:
        for _ in range(min((os.cpu_count() or 1) - 1, len(jobs) // _JOBS_A_HELPER)):
            pipe = subprocess.PIPE
            helper = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=pipe,
                stdout=pipe,
                stderr=subprocess.DEVNULL,
            )
            (feeder := Thread(target=_feed, args=(helper, waiting, done))).start()
            helpers.callback(feeder.join)
        helpers.callback(waiting.clear)
        while job := _next(waiting):
            done[job[0]] = _images(*job)
    # What a helper failed to draw is tried here, where its error can be seen.
    return {key: done.get(key) or _images(key, job) for key, job in jobs.items()}


def _next(waiting: deque[tuple[str, bytes]]) -> tuple[str, bytes] | None:
    with suppress(IndexError):
        return waiting.popleft()
    return None


def _feed(
    helper: "subprocess.Popen[bytes]", waiting: deque[tuple[str, bytes]], done: dict[str, Images]
) -> None:
    assert helper.stdin and helper.stdout
    with suppress(OSError, EOFError, pickle.UnpicklingError), helper:
        pickle.load(helper.stdout)
        while job := _next(waiting):
            pickle.dump(job, helper.stdin)
            helper.stdin.flush()
            done[job[0]] = pickle.load(helper.stdout)
        helper.kill()


def _images(key: str, job: bytes) -> Images:
    found = {}
    with styled(STYLE):
        figure = pickle.loads(job)()
        figure.set_dpi(120)
        for axis in (own for axes in figure.axes for own in (axes.xaxis, axes.yaxis)):
            if not axis.get_label_text():  # placing an empty label would measure every tick
                axis.set_label_coords(0.5, 0.5)
        # Laid out once, without the trial drawing that saving would do for each kind.
        figure.get_layout_engine().execute(figure)
        figure.set_layout_engine(None)
        for kind, metadata in {"png": {"Comment": key}, "svg": {"Date": None}}.items():
            figure.savefig(file := io.BytesIO(), format=kind, dpi=120, metadata=metadata)
            found[kind] = file.getvalue()
    return found


if __name__ == "__main__":
    import psha.report._page  # noqa: F401  # all that a job needs is loaded before one is asked for

    answer: Images = {}
    while True:
        pickle.dump(answer, sys.stdout.buffer)
        sys.stdout.flush()
        answer = _images(*pickle.load(sys.stdin.buffer))
