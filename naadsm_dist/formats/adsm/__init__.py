"""ADSM's scenario databases."""
