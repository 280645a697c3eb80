# @package _global_
# Four policies on the synthetic avian influenza example, each under 60 sets of uncertain conditions.
defaults:
  - override /scenario: hpai
  - override /design: lhs

iterations: 20
output:
  daily: false
design:
  samples: 60
  ranges:
    local_area.reference_probability: [0.004, 0.024]
    indirect_contact.infection_probability: [0.05, 0.15]
    vaccine.delay_days: {min: 4, max: 14, scale: integer}
hydra:
  sweeper:
    params:
      policy: baseline,more_culling,ring_cull,vaccinate_to_remove
