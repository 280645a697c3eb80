"""Start an iteration from the facts of an outbreak that is under way. docs/reference/forecasts.md gives the method."""
