"""Fit the general scenario by the likelihood of its cases. docs/reference/forecasts.md gives the method."""
