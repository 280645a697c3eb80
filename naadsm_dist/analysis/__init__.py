"""Summaries, comparisons, sensitivity analyses, plots and the report.

They know a model only by the names and dimensions of its variables.
"""
