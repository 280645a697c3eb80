"""From results to decisions. It knows a model only by the names and dimensions of its variables."""
