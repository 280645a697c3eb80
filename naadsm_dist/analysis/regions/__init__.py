"""Outcomes by region. The results keep rows only for the regions that an outbreak touched, and so do these."""
