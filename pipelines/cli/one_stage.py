"""A command for each stage, such as `psha decluster`, which runs that stage alone."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from psha.study import cluster
from psha.study.runner import Runner
from psha.study.stage import Stage
from psha.study.study import Study
from psha.study.writing import open_to_write

from ..stages import STAGES, load_script
from .running import Force, Scheduler

app = typer.Typer()


def _add_stage_command(stage: Stage) -> None:
    @app.command(stage.name, help=f"Stage: {stage.summary}")
    def run_one(
        context: typer.Context,
        force: Force = False,
        scheduler: Scheduler = None,
        folder: Annotated[
            Path | None, typer.Option("-C", metavar="DIR", help="The study's folder.")
        ] = None,
        script: Annotated[Path | None, typer.Option(hidden=True)] = None,
    ) -> None:
        chosen = replace(stage, script=script)
        with (
            cluster.connect(scheduler) as executor,
            open_to_write(study := Study(folder or context.obj, executor)) as store,
        ):
            runner = Runner(study, store, [*STAGES[: STAGES.index(stage)], chosen])
            runner.check_inputs(chosen)
            runner.run(chosen, load_script, force)


for _stage in STAGES:
    _add_stage_command(_stage)
