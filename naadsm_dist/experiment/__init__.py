"""Running iterations: in this process, or in blocks on a Dask cluster."""
