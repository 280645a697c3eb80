"""The report's plain words for numbers, outcomes, parameters and the changes that a policy makes."""
