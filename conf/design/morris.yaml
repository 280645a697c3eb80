# Morris's elementary effects, to screen many parameters.
method: morris
samples: 20   # trajectories; there are samples * (parameters + 1) points
levels: 4
seed: 1       # of the points; the run's own seed does not move them
ranges: null  # by key: [min, max], or {min, max, scale: uniform | log | integer}; null: example_ranges.yaml
