"""From a command line and config files to a request. This is the only package that uses Hydra."""
