# @package _global_
# A Sobol design on the synthetic example, with and without vaccination.
defaults:
  - override /design: sobol

iterations: 20
output:
  daily: false
design:
  samples: 32
  ranges:
    indirect_contact.infection_probability: [0.05, 0.15]
    disease.clinical_days.mode: [8, 20]
    destruction.delay_days: {min: 1, max: 7, scale: integer}
    destruction.capacity_per_day.scale: {min: 0.5, max: 4, scale: log}
hydra:
  sweeper:
    params:
      policy: baseline,no_vaccination
