# The scenario as it is. A policy holds changes to a scenario, under the scenario's own keys.
{}
