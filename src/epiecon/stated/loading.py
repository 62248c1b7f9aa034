"""Finding a stated model: a built-in one by name, a file, or a saved result that holds its text."""

import json
import os
import re
import tomllib
from pathlib import Path
from typing import Any

from epiecon.errors import InputError, shown, unknown_name
from epiecon.files import read_text
from epiecon.stated.model import StatedModel, restored

LIMIT_MB = 1
_FOLDER = Path(__file__).with_name("models")


def built_in() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_FOLDER.glob("*.toml"))}


def load_model(name_or_path: str | Path, /, **parameters: Any) -> StatedModel:
    """A built-in model (see `epiecon models`), a model file or a saved result, with `parameters` changed.

    Args:
        name_or_path: the built-in name, or the file.

    >>> load_model("farboodi_jarosch_shimer", kappa=98.5).parameters["kappa"]
    98.5
    """
    if not isinstance(name_or_path, str | os.PathLike):
        raise InputError(
            f"model={shown(name_or_path)} is not allowed: give a built-in model's name, or a path"
        )
    known, path = built_in(), Path(name_or_path)
    if isinstance(name_or_path, str) and name_or_path in known:
        path = known[name_or_path]
    elif re.fullmatch(r"[\w-]*", str(name_or_path)) and not path.is_file():
        raise InputError(f"{unknown_name('model', str(name_or_path), known)} (or give the path of a file)")
    text = read_text(path, "model file", LIMIT_MB)
    try:
        text, settings = _saved(text) if text.lstrip().startswith("{") else (text, {})
        return restored(StatedModel, _keys(text), text, settings | parameters)
    except InputError as error:
        raise InputError(f"{name_or_path}: {error}") from None


def model_in(text: str) -> StatedModel:
    """The model in the text of a file."""
    return restored(StatedModel, _keys(text), text, {})


def _keys(text: str) -> dict[str, Any]:
    try:
        keys = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        line = "".join(text.rstrip().split("\n")[int(place[1]) - 1 if place else -1 :][:1])
        remedy = "give each key once, and put expressions and arrows in quotes"
        remedy = 'type straight quotes, as in "S"' if re.search("[“”‘’]", line) else remedy
        raise InputError(f"cannot read {shown(line)}: {error}; {remedy}") from None
    if not keys:
        raise InputError("it is empty: start from a built-in model, which `epiecon models` lists")
    if "states" not in keys:
        raise InputError(
            "it has no [states]: list them, or give a scenario of the paper's model to "
            "`epiecon solve --scenario`"
        )
    return keys


def _saved(text: str) -> tuple[str, dict[str, Any]]:
    try:
        model = json.loads(text)["model"]
        return model["text"] + "", dict(model["settings"])
    except (ValueError, RecursionError, LookupError, TypeError):
        raise InputError(
            "this JSON holds no stated model: give a result of `epiecon solve --model`, "
            "or open it with `epiecon solve --scenario`"
        ) from None
