# For scenario=hpai. Synthetic: invented for the bundled example. Three times the crews.
description: Add culling crews, so that more farms and birds can be culled each day.
destruction:
  capacity_per_day: [[0, 6], [14, 18]]
  animals_per_day: [[0, 75000], [14, 210000]]
