"""Run a study into a store: plan its blocks, simulate them, and resume after an interruption."""
