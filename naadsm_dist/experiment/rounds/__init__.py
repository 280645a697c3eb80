"""Run a study in rounds, until an outcome is known to a precision."""
