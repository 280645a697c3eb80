# @package _global_
# A grid on the synthetic example: how soon culling starts, against its capacity.
iterations: 200
hydra:
  sweeper:
    params:
      scenario.destruction.delay_days: range(1,8,2)
      scenario.destruction.capacity_per_day.scale: 0.5,1,2
