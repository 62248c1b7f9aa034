"""Advice in a message can be followed: each flag that it names exists on every command that can print it.

What a command can print is every string in the definitions that it refers to, directly or not.
"""

import ast
import re
from functools import cache
from pathlib import Path

import pytest
import typer

import epiecon
from epiecon.cli.app import COMMANDS, app
from epiecon.paper.sweden import FILES

SOURCE = Path(epiecon.__file__).parent.parent
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*[a-z]")
# Such as `epiecon solve --model`, whose flags are those of the command that it names.
NAMED_COMMAND = re.compile(r"epiecon (\w+)([^`;]*)")
OPTIONS = {
    name: {"--help", *(flag for option in command.params for flag in (*option.opts, *option.secondary_opts))}
    for name, command in typer.main.get_command(app).commands.items()
}
# Flags that a command's code holds but that it never prints, by the definition that holds them.
NEVER_PRINTED = {
    # These commands never ask a rule for its words, and the help of an option is shown only with it.
    ("RuleOptions", "--schedule"): {"evaluate"},
    ("RuleOptions", "--ceiling"): {"simulate"},
    ("RuleOptions", "--lever"): {"simulate"},
    ("RuleOptions", "--watch"): {"simulate"},
    ("LeverName", "--lever"): {"simulate"},
    ("WatchedName", "--watch"): {"simulate"},
    # Named only when it was given.
    ("ModelOptions", "--consumption"): {"sweep", "uncertainty"},
    # The reader names --measure only if no measure was given, and `diagnosis` gives each in turn.
    ("only_other", "--measure"): {"diagnosis"},
    ("_check_assumption", "--measure"): {"diagnosis"},
    ("_about", "--measure"): {"diagnosis"},
}
# The page words messages in its own terms, and `paper` replaces the reader's advice with its own.
REWORDING = {"explore": "epiecon.explorer.server", "paper": "epiecon.paper.sweden"}


@cache
def parsed(module):
    """A module's top-level definitions and its imports, each by name; None if it is not one of ours."""
    path = SOURCE.joinpath(*module.split(".")).with_suffix(".py")
    if not module.startswith("epiecon.") or not path.is_file():
        return None
    tree = ast.parse(path.read_text(encoding="utf-8"))
    defined = {}
    for node in tree.body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            defined[node.name] = node
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            stored = (name for name in ast.walk(node) if isinstance(getattr(name, "ctx", None), ast.Store))
            defined |= {name.id: node for name in stored if isinstance(name, ast.Name)}
    imports = (node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom))
    return defined, {
        name.asname or name.name: (node.module, name.name) for node in imports for name in node.names
    }


def definition(module, name):
    defined, imported = parsed(module) or ({}, {})
    if name in defined:
        return module, name
    return definition(*imported[name]) if name in imported else None


def spelt(part):
    """A part of an f-string, with a variable's name in braces for its value."""
    if isinstance(part, ast.FormattedValue):
        return "{" + getattr(part.value, "id", "") + "}"
    return part.value


@cache
def contents(module, name):
    """The strings of a definition, less its docstrings, and the definitions that it refers to."""
    defined, imported = parsed(module)
    texts = []
    references = set()
    pending = [defined[name]]
    while pending:
        node = pending.pop()
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            continue
        if isinstance(node, ast.FunctionDef) and node.name == "words":  # a record of options, and no advice
            continue
        if isinstance(node, ast.JoinedStr):
            text = "".join(map(spelt, node.values))
            texts += [text.replace("--{measure}-", f"--{measure}-") for measure in ("deaths", "cases")]
            pending += [part for part in node.values if isinstance(part, ast.FormattedValue)]
            continue
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            texts.append(node.value)
        elif isinstance(node, ast.Name):
            references.add(definition(module, node.id))
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in imported:
            references.add(definition(".".join(imported[node.value.id]), node.attr))
        pending += ast.iter_child_nodes(node)
    return texts, references - {None}


def printable(command):
    """Each string that a command can reach, with the definition that holds it."""
    seen = set()
    reworded = REWORDING.get(command.__name__)
    pending = [(command.__module__, command.__name__)]
    while pending:
        if (place := pending.pop()) not in seen:
            seen.add(place)
            texts, references = contents(*place)
            pending += references if place[0] != reworded else ()
            yield from ((place[1], text) for text in texts)


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.__name__)
def test_every_flag_in_a_message_exists(command):
    name = command.__name__
    unknown = set()
    for holder, text in printable(command):
        for other, rest in NAMED_COMMAND.findall(text):
            if other in OPTIONS:
                unknown |= {(holder, flag) for flag in FLAG.findall(rest) if flag not in OPTIONS[other]}
                text = text.replace(f"epiecon {other}{rest}", "")
        unknown |= {(holder, flag) for flag in FLAG.findall(text) if flag not in OPTIONS[name]}
    assert not sorted(found for found in unknown if name not in NEVER_PRINTED.get(found, ()))


def saved(folder, header, name="a.csv"):
    rows = (f"2031-01-{day:02},{day % 5 + 1},{40 * (day % 5 + 1)}\n" for day in range(1, 29))
    (folder / name).write_text(header + "\n" + "".join(rows))
    return folder / name


@pytest.mark.parametrize("command", ["nowcast", "calibrate", "advise --data", "diagnosis"])
def test_cases_are_offered_only_where_they_will_do(cli, tmp_path, command):
    file = saved(tmp_path, "date,tests,new_cases")
    assert "--measure cases" in cli("data", file).err
    assert cli("data", file, "--measure", "cases").code == 0
    refused = cli(*command.split(), file)
    assert refused.code == 2
    assert "--measure" not in refused.err


def test_diagnosis_does_not_offer_a_measure_in_its_notes(cli, tmp_path):
    (tmp_path / "a.csv").write_text("place,2031-01-01,2031-01-02\nNorth,1,2\n")
    (tmp_path / "b.csv").write_text("place,2031-01-01,2031-01-02\nNorth,100,200\n")
    found = cli("diagnosis", tmp_path / "a.csv", tmp_path / "b.csv", "--counts", "cumulative")
    assert "were assumed" in found.out
    assert "--measure" not in found.out


def test_paper_gives_advice_of_its_own(cli, tmp_path):
    for name in FILES:
        saved(tmp_path, "date,new_deaths,new_cases", name)
    refused = cli("paper", "--out", tmp_path / "out", "--data", tmp_path)
    assert refused.err.rstrip().endswith("fetch them again")
