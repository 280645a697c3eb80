"""The NAADSM engine: a file for each section of specification 1.2.0, and one daily loop in ``day``."""
