"""The parts of a map: its frame and scale bar, the names of regions, boundaries, and the risks that it shows."""
