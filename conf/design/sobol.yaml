# Saltelli's design, for first-order and total Sobol indices.
method: sobol
samples: 64   # a power of 2; there are samples * (parameters + 2) points
seed: 1       # of the points; the run's own seed does not move them
ranges: null  # by key: [min, max], or {min, max, scale: uniform | log | integer}; null: example_ranges.yaml
