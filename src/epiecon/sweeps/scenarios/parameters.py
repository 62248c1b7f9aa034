"""Which parameters of a model a study can vary, what they allow, and their values in its rows."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeAlias

from pydantic.fields import FieldInfo

from epiecon.errors import InputError, shown, unknown_name
from epiecon.model.fields.checked import bounds_of
from epiecon.model.fields.groups import OWN_PARAMETERS, Group, group_setting
from epiecon.model.parameters import LIFE_VALUES, PAPER_PARAMETERS, Model, check_model, is_stated

if TYPE_CHECKING:
    from epiecon.stated.model import StatedModel

AnyModel: TypeAlias = "Model | StatedModel"
NUMERIC = tuple(name for name, field in Model.model_fields.items() if bounds_of(field))
_DEFAULTS = {name: field.default for name, field in Model.model_fields.items()}


def variable_names(model: AnyModel) -> tuple[str, ...]:
    if is_stated(model):
        return tuple(_stated_values(model))
    groups = check_model(model).groups
    return (*NUMERIC, *(f"groups.{one.name}.{name}" for one in groups for name in ("share", *OWN_PARAMETERS)))


def check_parameter(model: AnyModel, name: object) -> None:
    if name in (known := variable_names(model)):
        return
    if isinstance(model, Model) and isinstance(name, str):
        if name in Model.model_fields:
            raise InputError(f"{name} is not a number, so it cannot be varied: run a study for each value")
        if "." in name:
            index, parameter = group_setting(name, model.groups)
            raise InputError(f"{shown(name)}: write it as groups.{model.groups[index].name}.{parameter}")
    raise unknown_name("parameter", name, known)


def check_together(model: AnyModel, varied: Collection[str], listed: Collection[str] = ()) -> None:
    """A table, whose columns are `listed`, may value life one way in some rows and another in others."""
    if isinstance(model, Model) and LIFE_VALUES.issubset([*varied, *listed]) and LIFE_VALUES & set(varied):
        raise InputError("value_of_life_years sets death_utility, so both cannot be varied: keep one")


def field_of(model: AnyModel, name: str) -> FieldInfo | None:
    """A parameter's bounds and meaning, which a stated model does not declare."""
    if not isinstance(model, Model):
        return None
    return Group.model_fields[name.rpartition(".")[2]] if "." in name else Model.model_fields[name]


def parameter_columns(model: AnyModel, varied: Collection[str]) -> tuple[str, ...]:
    """Those that are set or varied, and for a `Model` all of the paper's."""
    if not isinstance(model, Model):
        return tuple(name for name in variable_names(model) if name in varied or name in model.settings)
    given = {*PAPER_PARAMETERS, *model.changed(), *varied, *_group_values(model)}
    return tuple(name for name in (*variable_names(model), "start_date") if name in given)


def values_under(model: AnyModel, changes: Mapping[str, float], names: Sequence[str]) -> list[Any]:
    """The values of `names` once `changes` are made, even if that is an impossible model. None if unset."""
    if not isinstance(model, Model):
        values: dict[str, Any] = {}
        if not set(names) <= set(changes):  # the others may be expressions of these
            with suppress(InputError):
                values = _stated_values(model.replace(**changes))
        return [changes.get(name, values.get(name)) for name in names]
    values = _DEFAULTS | {"initial_susceptible": None} | model.stated() | _group_values(model) | dict(changes)
    if values["initial_susceptible"] is None:
        values["initial_susceptible"] = 1 - values["initial_infected"] - values["initial_latent"]
    if "death_utility" in changes:
        values["value_of_life_years"] = None
    elif values["value_of_life_years"] is not None:
        implied = -values["annual_discount_rate"] * values["value_of_life_years"]
        values["death_utility"] = None if math.isnan(implied) else implied
    return [values[name] if name in values else values[name.rpartition(".")[2]] for name in names]


def _group_values(model: Model) -> dict[str, float]:
    return {
        f"groups.{group.name}.{name}": value
        for group in model.groups
        for name, value in group
        if name != "name" and value is not None
    }


def _stated_values(model: Any) -> dict[str, float]:
    return {**model.parameters, **model.states, "discount": model.discount, "days": model.days}
