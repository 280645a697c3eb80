"""What the engines share: the protocol by which the runner knows them, the daily record, and distributions."""
