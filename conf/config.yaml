defaults:
  - scenario: fmd
  - population: example
  - cluster: local
  - output: default
  - _self_

scenario_file: null    # NAADSM XML or YAML, in place of the bundled scenario
population_file: null  # NAADSM XML or CSV, in place of the bundled population
iterations: null       # null: the scenario's own number, or 1000
seed: null             # null: chosen, and recorded in the store
chunk_size: null       # iterations in a block; null: chosen from a short pilot. Changes speed only
