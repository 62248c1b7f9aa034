"""Choosing parameters from data."""
