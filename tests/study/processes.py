"""The command as a real process, under POSIX limits."""

import os
import subprocess
import sys

import pytest

resource = pytest.importorskip(
    "resource", reason="these tests send POSIX signals and set POSIX limits"
)
PROGRAM = [sys.executable, "-c", "from psha.pipelines.cli import command; command()"]


def start(folder, *arguments, limits=(), **env):
    def limited():
        for kind, size in limits:
            resource.setrlimit(kind, (size, size))

    return subprocess.Popen(
        [*PROGRAM, "-C", folder, *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
        preexec_fn=limited,
        env=os.environ | env,
    )


def refused(process):
    _, message = process.communicate(timeout=60)
    assert process.returncode == 1, message
    assert "Traceback" not in message, message
    return message
