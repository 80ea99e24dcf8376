"""Runs the examples of the manual, and holds what they print against what it shows."""
