"""Which parameters matter: a file for each method."""
