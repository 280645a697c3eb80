"""Start an iteration from the facts of an outbreak that is under way. docs/forecasts/method.md gives the method."""
