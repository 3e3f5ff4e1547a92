"""A program written against a release keeps working. Lines are only ever added to released_surface.txt."""

import re
import runpy

from helpers import ROOT


def requirements(facts):
    """What must be given, by what asks for it."""
    found = (re.fullmatch(r"(requires \S+?|.+ requires )[(\[](.*)[)\]]", fact) for fact in facts)
    return {match[1]: set(re.findall(r"\w+", match[2])) for match in found if match}


def test_nothing_released_is_dropped():
    released = (ROOT / "tests/project/released_surface.txt").read_text("utf-8").splitlines()
    current = runpy.run_path(ROOT / "scripts/list_surface.py")["surface"]()
    assert len(released) > 1000
    # What had to be given may gain a default. Nothing more may become required.
    kept = {
        *current,
        *(fact.partition(" = ")[0] for fact in current if fact.startswith("parameter")),
    }
    before, now = requirements(released), requirements(current)
    assert [fact for fact in released if fact not in kept and not requirements([fact])] == []
    assert [name for name in before if name not in now or now[name] - before[name]] == []
