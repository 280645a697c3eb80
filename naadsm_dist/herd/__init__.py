"""The NAADSM engine, arranged by the sections of specification 1.2.0. The daily loop is in ``day``."""
