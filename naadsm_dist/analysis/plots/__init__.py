"""Plots, with a file for each kind. None touches pyplot or matplotlib's settings."""
