"""The ``naadsm-dist`` command: a file for each subcommand, which imports the heavy libraries only when run."""
