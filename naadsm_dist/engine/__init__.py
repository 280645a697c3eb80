"""What the engines share: the protocol by which the runner knows them, and their use of distributions."""
