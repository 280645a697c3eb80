"""The checks of a herd scenario as a whole: what it lacks, and what may not do as its author expects."""
