"""Fit a scenario to an outbreak that is under way."""
