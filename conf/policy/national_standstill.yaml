# For scenario=hpai. Synthetic: invented for the bundled example. Stop the whole country for a week.
description: Stop movements in the whole country for a time after the first detection.
standstill:
  duration_days: 7
  indirect_movement_multiplier: 0.3
