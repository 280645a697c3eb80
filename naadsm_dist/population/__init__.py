"""The units of a population, as arrays."""
