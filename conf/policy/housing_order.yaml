# For scenario=hpai. Synthetic: invented for the bundled example. Keep all birds indoors from day 15.
description: Keep all birds indoors, which lowers the risk from wild birds and from neighbours.
introductions:
  rate_per_unit_day: [[14, 0.000004], [15, 0.000001], [40, 0.000001], [60, 0]]
  for:
    duck: {rate_per_unit_day: [[14, 0.00002], [15, 0.000005], [40, 0.000005], [60, 0]]}
local_area:
  day_multiplier: [[14, 1], [15, 0.7]]
