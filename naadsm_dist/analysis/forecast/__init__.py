"""Read a forecast: its figures, its ranked risks, its fit and what it assumes."""
