"""The outputs of ADSM that need more than the results: its database, or iterations that are run again."""
