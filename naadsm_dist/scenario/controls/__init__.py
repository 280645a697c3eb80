"""Parameters of the herd model's control measures and their costs (specification A7, A8 and A10)."""
