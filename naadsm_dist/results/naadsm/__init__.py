"""Results as NAADSM's output table."""
