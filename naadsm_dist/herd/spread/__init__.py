"""The course of the disease in a unit, and its spread between units (A3, A4 and A9)."""
