"""Read the lists of cases and culls of an outbreak that is under way, and find the scenario to fit to them."""
