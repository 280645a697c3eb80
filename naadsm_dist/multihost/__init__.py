"""The MHASpread engine: animals of three species, by compartment, on each farm."""
