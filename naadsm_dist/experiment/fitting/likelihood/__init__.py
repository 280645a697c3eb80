"""Fit the general scenario by the likelihood of its cases. docs/forecasts/method.md gives the method."""
