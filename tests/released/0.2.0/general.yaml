format: 1
description: A general scenario of spread between farms, for any list of farms. Its delays are assumed, and are not estimates for any one disease.
max_days: 28

disease:
  latent_days: {dist: gamma, shape: 6, scale: 0.5}
  subclinical_days: {dist: gamma, shape: 6, scale: 0.5}
  clinical_days: 60
  immune_days: 1000

local_area:
  reference_probability: 0.002
  reference_distance_km: 0
  kernel: power
  kernel_scale_km: 2
  kernel_power: 2.6

introductions:
  rate_per_unit_day: 1e-05

detection:
  signs_probability: [[0, 0.1], [4, 0.6]]

destruction:
  capacity_per_day: 100000
  wait_days: 1
  reason_order: [detected, ring]
  detected: {destroy: true}

vaccination:
  enabled: false
  capacity_per_day: 50
  ring: {radius_km: 3, min_interval_days: 365}

vaccine:
  efficacy: 0.85
  delay_days: 7
  immune_days: 180
