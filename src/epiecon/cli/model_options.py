"""`--model`: a stated model in place of the paper's, for the commands that take either."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from epiecon.cli import cautioning
from epiecon.cli import common as cli
from epiecon.errors import InputError

if TYPE_CHECKING:
    from epiecon.model.parameters import Model
    from epiecon.stated.model import StatedModel

ModelName = Annotated[
    str | None,
    typer.Option(
        "--model",
        metavar="NAME_OR_FILE",
        help="A stated model in place of the paper's: a built-in one (see `epiecon models`), "
        "a model file, or a result saved as JSON.",
    ),
]


@dataclass(frozen=True)
class ModelOptions:
    """Any kind of model."""

    model: ModelName = None
    scenario: cli.Scenario = None
    settings: cli.Settings = None

    def read(self) -> Model | StatedModel:
        if (source := stated_source(self.model, self.scenario)) is None:
            return cli.model_from(self.scenario, self.settings)
        return stated_model_from(source, self.settings)


class ModelAwareCommand(TyperCommand):
    """A command that, if it has no `--model`, says why rather than "no such option"."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        options = {option for parameter in self.params for option in parameter.opts}
        if "--model" not in options and any(word.partition("=")[0] == "--model" for word in args):
            if self.name == "models":
                raise InputError("models takes the name without --model, as in epiecon models phelan_toda")
            why = "takes only the paper's model (see --scenario)" if "--scenario" in options else ""
            raise InputError(
                f"{self.name} {why or 'takes no stated model'}, so it has no --model: a stated model works "
                "with solve, sweep and uncertainty, and `epiecon models NAME` shows its parameters"
            )
        return super().parse_args(ctx, args)


def stated_source(model: str | None, scenario: Path | None) -> str | Path | None:
    """Where the stated model is, if these options give one."""
    from epiecon.scenario_files import holds_stated_model

    if model is not None and scenario is not None:
        raise InputError(
            f"--model {model} and --scenario {scenario} each give a whole model: keep one, "
            "and change its parameters with --set"
        )
    return scenario if scenario is not None and holds_stated_model(scenario) else model


def stated_model_from(source: str | Path, settings: Sequence[str] | None) -> StatedModel:
    from epiecon.scenario_files import parse_settings
    from epiecon.stated.loading import load_model

    changes = parse_settings(settings or ())
    model = load_model(source, **{name: _number_if_one(text) for name, text in changes.items()})
    cautioning.asked(model=model)
    return model


def _number_if_one(text: str) -> float | str:
    """A setting may also be an expression."""
    with suppress(ValueError):
        if math.isfinite(number := float(text)):
            return int(text) if text.isdecimal() else number
    return text


def stated_allocations(
    names: Sequence[str] | None, model: StatedModel, default: Sequence[str] | None = None
) -> list[str]:
    """`--allocation`, checked. Without it, those of `default` that the model offers, or else all."""
    from epiecon.solvers.engine.solution import check_stated_request

    names = names or [name for name in default or () if name in model.allocations] or ["all"]
    names = [name.strip() for text in names for name in text.split(",")]
    chosen = [one for name in names for one in (model.allocations if name == "all" else [name])]
    for name in chosen:
        check_stated_request(model, name)
    return list(dict.fromkeys(chosen))


def solve_each(model: Model | StatedModel, names: Sequence[str], **options: Any) -> list[Any]:
    """The solutions. The engine can take a while, so a terminal is shown what it is doing."""
    from epiecon.model.parameters import Model, extensions
    from epiecon.solvers.solve import solve

    quick = isinstance(model, Model) and not extensions(model)
    if quick or sys.stderr is None or not sys.stderr.isatty():
        return [solve(model, name, **options) for name in names]
    from rich import progress
    from rich.console import Console

    parts = progress.SpinnerColumn(), "{task.description}", progress.TimeElapsedColumn()
    solutions = []
    with progress.Progress(
        *parts, console=Console(stderr=True), transient=True, refresh_per_second=4, redirect_stdout=False
    ) as line:
        task = line.add_task("", total=None)
        for number, name in enumerate(names, 1):
            line.update(task, description=f"Solving {name} ({number} of {len(names)})", refresh=True)
            solutions.append(solve(model, name, **options))
    return solutions
