"""Numbers, outcomes and parameters in a reader's words, for the report, the terminal and the fits."""
