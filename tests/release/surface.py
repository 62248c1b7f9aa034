"""What programs can rely on in the installed release, as plain data.

`python tests/release/surface.py > tests/release/VERSION.json` pins a release. Pins are never rewritten.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import tempfile
from pathlib import Path

import typer
from pydantic import BaseModel

import epiecon as ee
from epiecon.cli.app import app, main

EXAMPLES = Path(__file__).parents[2] / "examples"
DEATHS = str(EXAMPLES / "synthetic_deaths.csv")
STATED = "farboodi_jarosch_shimer"
PLACE = ["--set", "population=1e6", "--set", "start_date=2020-03-01", "--consumption", "1000"]
# A run's name starts with its command.
RUNS = {
    "solve": ["--allocation", "all", "--consumption", "1000"],
    "advise": ["--susceptible", "0.8", "--infected", "0.06"],
    "evaluate": [str(EXAMPLES / "lockdown.csv")],
    "sweep": ["--vary", "r0=2,3", "--workers", "1"],
    "uncertainty": ["--vary", "r0=uniform:2:3", "--draws", "16", "--sobol", "--workers", "1"],
    "simulate": ["--population", "500", "--runs", "20", "--trigger", "0.05:0.01:0.6"],
    "finite": ["--population", "6"],
    "data": [DEATHS],
    "calibrate": [DEATHS, "--consumption", "1000"],
    "vsl": ["--consumption", "1000"],
    "parameters": [],
    "design": ["--review-days", "60", "--days", "240", "--effort", "0.1", "--workers", "1"],
    "nowcast": [DEATHS, "--population", "1e7"],
    "capacity": ["--beds", "100", "--need", "0.01", "--stay-days", "10", "--population", "1e6"],
    "models": [],
    "models NAME": ["phelan_toda"],
    "solve --model": ["--model", STATED],
    "solve in a place": [*PLACE, "--allocation", "all"],
    "solve with groups": ["--scenario", str(EXAMPLES / "ages.toml"), "--allocation", "equilibrium"],
    "evaluate in a place": [*PLACE, "--trigger", "0.05:0.01:0.6", "--ceiling"],
    "sweep --model": [
        "--model",
        STATED,
        "--vary",
        "gamma=0.14,0.15",
        "--allocation",
        "myopic",
        "--workers",
        "1",
    ],
    "uncertainty --model": [
        *("--model", STATED, "--vary", "gamma=uniform:0.14:0.15"),
        *("--allocation", "myopic", "--draws", "8", "--workers", "1"),
    ],
}


def arguments(function):
    """Those that can be given by position, in order; those that can be given by name; the required."""
    listed = [one for one in inspect.signature(function).parameters.values() if one.name != "self"]
    listed = [one for one in listed if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)]
    return {
        "positional": [one.name for one in listed if one.kind != one.KEYWORD_ONLY],
        "named": {one.name: None for one in listed if one.kind != one.POSITIONAL_ONLY},
        "required": [one.name for one in listed if one.default is one.empty],
    }


def members(cls):
    found = {}
    for name in dir(cls):
        home = next(base for base in cls.__mro__ if name in vars(base))
        if not name.startswith("_") and home.__module__.startswith("epiecon") and name != "model_config":
            member = getattr(cls, name)
            found[name] = arguments(member) if inspect.isroutine(member) and callable(member) else None
    if dataclasses.is_dataclass(cls):
        found |= {field.name: None for field in dataclasses.fields(cls) if not field.name.startswith("_")}
    if issubclass(cls, BaseModel):
        found |= dict.fromkeys(cls.model_fields)
    return found


def names():
    built_by_users = ("Grid", "Summary", "Schedule", "Surveillance")
    found = {}
    for name in ee.__all__:
        thing = getattr(ee, name)
        found[name] = members(thing) if inspect.isclass(thing) else arguments(thing)
        if name in built_by_users:
            found[name]["()"] = arguments(thing)
    return found


def commands():
    return {
        name: {
            "positional": [one.name for one in command.params if one.param_type_name == "argument"],
            "named": {
                flag: None for one in command.params if one.param_type_name == "option" for flag in one.opts
            },
            "required": [one.name for one in command.params if one.required],
        }
        for name, command in typer.main.get_command(app).commands.items()
    }


def fields(document):
    """The keys of a JSON document, nested as they are there; a list stands for its first entry."""
    if isinstance(document, list):
        return fields(document[0]) if document else None
    return {key: fields(value) for key, value in document.items()} if isinstance(document, dict) else None


def printed(command, *words):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        main([command, *words, "--json"])
    return json.loads(out.getvalue())


def columns():
    model = ee.Model()
    stated = ee.load_model(STATED)
    tables = {
        "solve": ee.solve(model).path.reset_index(),
        "evaluate": ee.evaluate(model, ee.Schedule([(0, 0.8), (50, 1)])).path.reset_index(),
        "sweep": ee.sweep(model, {"r0": [2]}, workers=1),
        "simulate": ee.simulate(model, 500, runs=5).table.reset_index(),
        "solve --model": ee.solve(stated, "myopic").path.reset_index(),
        "sweep --model": ee.sweep(stated, {"gamma": [0.14]}, allocations="myopic", workers=1),
        "solve with groups": ee.solve(ee.load_scenario(EXAMPLES / "ages.toml"), "myopic").path.reset_index(),
    }
    return {name: dict.fromkeys(table.columns) for name, table in tables.items()}


def files():
    with tempfile.TemporaryDirectory() as folder:
        printed("solve", "--out", folder)
        printed("evaluate", *RUNS["evaluate"], "--out", folder)
        printed("solve", "--model", STATED, "--allocation", "myopic", "--out", f"{folder}/stated")
        return dict.fromkeys(sorted(path.relative_to(folder).as_posix() for path in Path(folder).rglob("*")))


def routes():
    from epiecon.explorer.routes import make_app

    return {route.path: None for route in make_app().routes}


def documents():
    return {name: fields(printed(name.split()[0], *words)) for name, words in RUNS.items()}


PARTS = {part.__name__: part for part in (names, commands, documents, columns, files, routes)}


def breaks(then, now, place=""):
    """Each way in which `now` fails a program written for `then`."""
    for key, old in (then or {}).items():
        if key not in (now or {}):
            yield f"{place}{key} is gone"
        elif key == "positional" and isinstance(old, list):
            if now[key][: len(old)] != old:
                yield f"{place}{key}: {old} became {now[key]}"
        elif key == "required" and isinstance(old, list):
            yield from (f"{place}{name} is now required" for name in now[key] if name not in old)
        else:
            yield from breaks(old, now[key], f"{place}{key}.")


if __name__ == "__main__":
    lines = (
        f' "{name}": {{\n'
        + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in part().items())
        + "\n }"
        for name, part in PARTS.items()
    )
    print("{\n" + ",\n".join(lines) + "\n}")
