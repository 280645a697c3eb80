"""The Dask clusters that run blocks: a file for each kind."""
