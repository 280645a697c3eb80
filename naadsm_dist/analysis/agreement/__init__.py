"""Whether our outbreaks agree with those in an output table of NAADSM's or ADSM's."""
