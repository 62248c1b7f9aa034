"""The paper's experiments, and its claims checked against them."""
