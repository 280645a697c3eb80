"""Fit the ranges of a user's own scenario by simulation. docs/reference/forecasts.md gives the method."""
