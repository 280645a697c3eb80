"""Decisions under uncertain parameters: where each policy is best, and what it is worth to know more."""
