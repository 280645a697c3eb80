"""The ways of running blocks side by side. This is the only package that uses Dask's ``distributed``."""
