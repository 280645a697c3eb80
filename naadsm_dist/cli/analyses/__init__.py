"""The commands that analyse a store."""
