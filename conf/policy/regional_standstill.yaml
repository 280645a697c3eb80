# For scenario=hpai. Synthetic: invented for the bundled example. Stop each region with a recent case.
description: Stop movements in each region with a recent case.
standstill:
  duration_days: 14
  scope: regional
  renew: true
  indirect_movement_multiplier: 0.3
