# For scenario=hpai. Synthetic: invented for the bundled example. Lift the zones sooner.
description: Lift the control zones sooner.
zones:
  protection: {lift_after_days: 7}
  surveillance: {lift_after_days: 10}
