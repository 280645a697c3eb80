# @package _global_
# Every response measure on the synthetic avian influenza example, with the same random numbers.
defaults:
  - override /scenario: hpai
iterations: 500
hydra:
  sweeper:
    params:
      policy: "baseline,national_standstill,regional_standstill,short_zones,more_culling,ring_cull,more_tracing,\
        zone_visits,vaccinate_to_live,vaccinate_to_remove,housing_order"
