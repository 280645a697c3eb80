# A Latin hypercube.
method: lhs
samples: 100  # points
seed: 1       # of the points; the run's own seed does not move them
ranges: null  # by key: [min, max], or {min, max, scale: uniform | log | integer}; null: example_ranges.yaml
