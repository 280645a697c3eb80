"""The MHASpread engine, which counts the animals of three species, by compartment, on each farm."""
