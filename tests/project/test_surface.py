"""A program written against a release keeps working. Lines are only ever added to released_surface.txt."""

import runpy

from helpers import ROOT


def test_nothing_released_is_dropped():
    released = (ROOT / "tests/project/released_surface.txt").read_text("utf-8").splitlines()
    current = runpy.run_path(ROOT / "scripts/list_surface.py")["surface"]()
    assert len(released) > 1000
    assert sorted(set(released) - set(current)) == []
