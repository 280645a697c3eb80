"""A study: its population and its points, checked, and their record in a store."""
