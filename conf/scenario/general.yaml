# The scenario that `forecast` fits when it is given none. docs/reference/forecasts.md has the priors.
format: 1
description: >-
  A general scenario of spread between farms, for any list of farms. Its delays are assumed, and are not estimates
  for any one disease.
max_days: 28

# Stated. A farm is confirmed, on average, 9.5 days after it is infected.
disease:
  latent_days: {dist: gamma, shape: 6, scale: 0.5}
  subclinical_days: {dist: gamma, shape: 6, scale: 0.5}
  clinical_days: 60
  immune_days: 1000

detection:
  signs_probability: [[0, 0.1], [4, 0.6]]

# With the cases' cull_start, wait_days is taken from them.
destruction:
  capacity_per_day: 100000
  wait_days: 1
  reason_order: [detected, ring]
  detected: {destroy: true}

# Fitted. Each draw from the posterior replaces these values, and adds a susceptibility for each production type.
local_area:
  kernel: power
  kernel_scale_km: 2
  kernel_power: 2.6
  reference_distance_km: 0
  reference_probability: 0.002

introductions:
  rate_per_unit_day: 0.00001

# Stated, for a policy that switches vaccination on.
vaccination:
  enabled: false
  capacity_per_day: 50
  ring: {radius_km: 3, min_interval_days: 365}

vaccine:
  efficacy: 0.85
  delay_days: 7
  immune_days: 180
