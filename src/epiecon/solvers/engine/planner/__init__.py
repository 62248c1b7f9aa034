"""The planner's problem: a source of starts, a local optimiser, a search over both, and the exact finish."""
