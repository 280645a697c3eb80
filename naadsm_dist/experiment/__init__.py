"""Run iterations: in this process, or in blocks on a Dask cluster."""
