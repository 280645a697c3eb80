"""From a file's rows and cells to those of a table of points."""
