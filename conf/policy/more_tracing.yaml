# For scenario=hpai. Synthetic: invented for the bundled example. More tracers, and a larger laboratory.
description: More tracers, and a larger laboratory.
tracing:
  capacity_per_day: 100
testing:
  capacity_per_day: 80
