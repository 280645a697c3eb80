"""Compiled parts that any engine can use: random numbers, distributions, charts, a spatial index and queues."""
