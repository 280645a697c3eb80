# @package _global_
# Whether to vaccinate in the synthetic example, when the spread and the vaccine's price are uncertain.
defaults:
  - override /design: lhs

iterations: 20
output:
  daily: false
design:
  samples: 40
  ranges:
    indirect_contact.infection_probability: [0.05, 0.3]
    costs.vaccination_per_animal: [5, 50]
hydra:
  sweeper:
    params:
      policy: early_vaccination,no_vaccination
