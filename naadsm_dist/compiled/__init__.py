"""Compiled parts that any engine can use: random numbers, sampling, charts, a spatial index, queues."""
