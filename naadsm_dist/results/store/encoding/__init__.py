"""The forms in which a store describes itself: its own small records, and Zarr's metadata."""
