"""The Zarr store: its format, and how it is written, checked and read."""
