"""Read the results that NAADSM or ADSM wrote, as the last row of each iteration."""
