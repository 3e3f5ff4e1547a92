"""The `psha` command. Each command imports the heavy packages that it needs, and no others."""

import errno
import io
import os
import signal
import subprocess
import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

import duckdb
import typer

import psha
from psha.study import console

from ..stages import STAGES
from . import diff, event, files, jobs, models, one_stage, queries, running, scenario, site

_TABLES_SAFE = "The last good tables are kept."
_WRITE_FAILED = f"a write failed; is the disk full? {_TABLES_SAFE}"

app = typer.Typer(
    help="From raw earthquake catalogues and accelerograms to seismic hazard.",
    epilog="Start with `psha init DIR`, and then `psha -C DIR run`, which runs the stages in order. "
    "`psha COMMAND --help` describes a command.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.add_typer(running.app)
app.add_typer(queries.app)
app.add_typer(site.app)
app.add_typer(event.app)
app.add_typer(scenario.app)
app.add_typer(diff.app)
app.add_typer(files.app)
app.add_typer(jobs.app)
app.add_typer(models.app, name="gmpe")
app.add_typer(one_stage.app)


@app.callback(invoke_without_command=True)
def _options(
    context: typer.Context,
    folder: Annotated[Path, typer.Option("-C", metavar="DIR", help="The study's folder.")] = Path(),
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    context.obj = folder
    if version:
        print(psha.__version__)


def command() -> None:
    """Run `psha` as a process of its own."""
    _stop_on_interrupt()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # psha has its own threads; idle ones spin.
    main()


def main(arguments: list[str] | None = None) -> None:
    """Run one command, and turn its mistakes and warnings into messages."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # A pipe gets UTF-8 in any locale.
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")
    with warnings.catch_warnings():
        warnings.simplefilter("default", psha.StudyWarning)  # This overrules PYTHONWARNINGS.
        show_other = warnings.showwarning

        def show(message: Any, category: type[Warning], *rest: Any, **more: Any) -> None:
            if category is psha.StudyWarning:
                console.warning(str(message))
            else:
                show_other(message, category, *rest, **more)

        warnings.showwarning = show
        try:
            app(arguments, prog_name="psha")
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except psha.InputError as error:
            _fail(str(error))
        except OSError as error:
            is_full = error.errno in (errno.ENOSPC, errno.EFBIG)
            _fail(f"{_WRITE_FAILED} ({error.strerror})" if is_full else str(error))
        except (MemoryError, duckdb.OutOfMemoryException):
            _fail(f"the machine ran out of memory. {_TABLES_SAFE}")
        except (duckdb.IOException, duckdb.FatalException, duckdb.TransactionException) as error:
            _fail(f"{_WRITE_FAILED} ({str(error).splitlines()[0]})")


def _fail(message: str) -> None:
    console.say(f"error: {message}", style="red")
    sys.exit(1)


def _stop_on_interrupt() -> None:
    """Let Ctrl-C end the process at once. No file is ever half written, so nothing needs tidying."""

    def stop(*_: object) -> None:
        console.show_cursor()
        os.write(2, f"\nStopped. {_TABLES_SAFE}\n".encode())
        os._exit(130)

    signal.signal(signal.SIGINT, stop)


def run_script(path: str) -> None:
    """Run `psha STAGE` with the `run` function of the script that Python was started with.

    A script in a clone uses the clone's code throughout, even if another psha is installed.
    """
    script = Path(path).resolve()
    clone = script.parent.parent
    is_in_clone = (clone / "psha" / "py.typed").exists() and script.parent.name == "pipelines"
    if is_in_clone and not (clone / "psha").samefile(psha.__path__[0]):
        paths = os.pathsep.join(filter(None, [str(clone), os.environ.get("PYTHONPATH")]))
        signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is the new process's to answer.
        sys.exit(
            subprocess.call([sys.executable, *sys.argv], env=os.environ | {"PYTHONPATH": paths})
        )
    if script.stem not in (names := [stage.name for stage in STAGES]):
        _fail(f"a stage's script must keep its name, which is one of: {', '.join(names)}")
    sys.argv[1:1] = [script.stem, "--script", str(script)]
    command()
