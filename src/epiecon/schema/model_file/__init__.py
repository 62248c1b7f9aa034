"""A `Model` as a model file for people: what the engine is given, in the scenario's own names."""
