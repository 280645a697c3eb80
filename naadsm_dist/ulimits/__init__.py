"""Work within the limits that `ulimit` sets on a process, as on a login node, and name the one that stops the work."""
