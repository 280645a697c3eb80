"""Fit the ranges of a user's own scenario by simulation. docs/forecasts/by-simulation.md gives the method."""
