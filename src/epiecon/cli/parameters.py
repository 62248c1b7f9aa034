"""epiecon parameters"""

from epiecon.cli.common import AsJson, Scenario, Settings, model_from, print_json, show


def parameters(scenario: Scenario = None, settings: Settings = None, as_json: AsJson = False) -> None:
    """List the parameters, with their values and meanings."""
    from epiecon.schema.assumptions import implied, implied_sentences, model_table

    model = model_from(scenario, settings)
    if as_json:
        print_json({"model": model.model_dump(), **implied(model)})
        return
    show(model_table(model)._replace(notes=implied_sentences(model)))
