"""Turn a command line and config files into a ``Request``. This is the only package that uses Hydra."""
