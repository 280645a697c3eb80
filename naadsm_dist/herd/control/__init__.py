"""The response to a detection: quarantine, destruction, vaccination and zones, and their costs (A7 and A10)."""
