"""Searches of the map: for all the units in a disc, and for those of one group in a thin ring."""
