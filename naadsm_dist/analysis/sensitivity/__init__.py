"""Sensitivity analysis, which finds the parameters that matter. Each method has a file."""
