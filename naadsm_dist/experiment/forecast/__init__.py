"""Forecast an outbreak that is under way: check what is asked, fit it or find its fit, and run the policies."""
