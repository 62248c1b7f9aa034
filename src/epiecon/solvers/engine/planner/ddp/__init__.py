"""The planner's local optimiser: differential dynamic programming. `optimiser.py` is its interface."""
