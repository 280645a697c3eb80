"""Results as ADSM's outputs: its daily table, and the rows of its results database."""
