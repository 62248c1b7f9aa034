"""The one place above the solvers that asks which kind of model it holds."""

from typing import Any

from epiecon.model.parameters import check_model, is_stated
from epiecon.schema.base import Schema
from epiecon.schema.scenario import ScenarioSchema


def schema_of(model: Any) -> Schema:
    """The description of a `Model` or a `StatedModel`. Anything else is refused."""
    if not is_stated(model):
        return ScenarioSchema(check_model(model))
    from epiecon.schema.stated import StatedSchema  # it loads CasADi

    return StatedSchema(model)
