"""From a command line or a call from Python to the outline of a forecast."""
