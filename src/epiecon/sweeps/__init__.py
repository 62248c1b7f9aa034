"""Sweeps and uncertainty: one model solved in many scenarios."""
