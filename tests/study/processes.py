"""The command as a real process, which a test may limit, pause or kill."""

import os
import subprocess
import sys

import psutil
import pytest

PROGRAM = [sys.executable, "-c", "from psha.pipelines.cli import command; command()"]


def start(folder, *arguments, limit=None, **env):
    """Start a command. `limit` is the name of a POSIX limit, with its size."""
    set_limit = None
    if limit:
        resource = pytest.importorskip("resource", reason="Windows has no POSIX limits")

        def set_limit():
            resource.setrlimit(getattr(resource, limit[0]), (limit[1], limit[1]))

    return subprocess.Popen(
        [*PROGRAM, "-C", folder, *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
        preexec_fn=set_limit,
        env=os.environ | env,
    )


def pause(process):
    """Suspend a command, and return a function that resumes it. A venv's Python on Windows is two processes."""
    parent = psutil.Process(process.pid)
    family = [parent, *parent.children()]
    for member in family:
        member.suspend()
    return lambda: [member.resume() for member in family]


def refused(process):
    _, message = process.communicate(timeout=60)
    assert process.returncode == 1, message
    assert "Traceback" not in message, message
    return message
