# @package _global_
# Four policies on the synthetic avian influenza example, each under 60 sets of uncertain conditions.
defaults:
  - override /scenario: hpai
  - override /design: lhs

iterations: 30
scenario:
  max_days: 2000
output:
  daily: false
design:
  samples: 60
  ranges:
    local_area.reference_probability: [0.003, 0.015]
    indirect_contact.infection_probability: [0.06, 0.14]
    vaccine.delay_days: {min: 4, max: 14, scale: integer}
hydra:
  sweeper:
    params:
      policy: baseline,regional_standstill,ring_cull,vaccinate_to_live
