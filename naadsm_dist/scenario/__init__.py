"""A scenario's parameters: validated, frozen, and independent of the file they came from."""
