"""epiecon models"""

from __future__ import annotations

import shlex
from typing import TYPE_CHECKING, Annotated, Any

import typer

from epiecon.cli import common as cli

if TYPE_CHECKING:
    from epiecon.stated.model import StatedModel


def models(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[NAME]", help="A built-in model; or a model file to check, or a result saved as JSON."
        ),
    ] = None,
    as_json: cli.AsJson = False,
) -> None:
    """List the built-in stated models, or print one's file to start your own from."""
    from epiecon.stated.loading import built_in, load_model

    if name is not None:
        _print_one(load_model(name), as_json)
        return
    found = {key: _outline(load_model(key)) for key in built_in()}
    if as_json:
        cli.print_json({"models": found})
        return
    rows = [(key, one["name"], ", ".join(one["states"])) for key, one in found.items()]
    cli.print_table(("Name", "Model", "States"), rows, words=True)
    print("\nSolve one:       epiecon solve --model NAME")
    print("Start your own:  epiecon models NAME > mine.toml")


def _outline(model: StatedModel) -> dict[str, Any]:
    from epiecon.stated.outline import form_of

    return {
        "name": model.name,
        "parameters": model.parameters,
        "states": model.states,
        "choices": [choice.name for choice in form_of(model).choices],
        "allocations": model.allocations,
    }


def _print_one(model: StatedModel, as_json: bool) -> None:
    if as_json:
        cli.print_json({"model": _outline(model) | model.to_dict()})
        return
    if settings := [word for name, value in model.settings.items() for word in ("--set", f"{name}={value}")]:
        print("# This was solved with " + " ".join(shlex.join(settings).split()))
    print(model.text.rstrip("\n"))
