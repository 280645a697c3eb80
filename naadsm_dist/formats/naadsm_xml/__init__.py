"""Reading NAADSM 3.2 scenario XML into the same data that a native scenario holds."""
