"""Results as an xarray Dataset, as a Zarr store, and as NAADSM's output table."""
