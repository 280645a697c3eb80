format: 1
model: mhaspread
description: "Foot-and-mouth disease in cattle, swine and small ruminants, with the MHASpread model's default figures and every control measure. The prices are synthetic: invented for illustration."
iterations: null
max_days: 365
stop_at_disease_end: false

start:
  day: 1
  date: null

index_case:
  units: []
  regions: []
  species: cattle
  animals: 10
  state: infectious

disease:
  cattle:
    latent_days: {dist: gamma, shape: 2.32, scale: 1.55172}
    infectious_days: {dist: gamma, shape: 3.97, scale: 1.10831}
    beta_to_cattle: {dist: pert, min: 0.18, mode: 0.24, max: 0.56}
    beta_to_swine: {dist: pert, min: 0.18, mode: 0.24, max: 0.56}
    beta_to_small_ruminants: {dist: pert, min: 0.18, mode: 0.24, max: 0.56}
  swine:
    latent_days: {dist: gamma, shape: 2.53, scale: 1.2253}
    infectious_days: {dist: gamma, shape: 46.36, scale: 0.12295}
    beta_to_cattle: {dist: pert, min: 3.7, mode: 6.14, max: 10.06}
    beta_to_swine: {dist: pert, min: 3.7, mode: 6.14, max: 10.06}
    beta_to_small_ruminants: {dist: pert, min: 3.7, mode: 6.14, max: 10.06}
  small_ruminants:
    latent_days: {dist: gamma, shape: 4.92, scale: 0.97561}
    infectious_days: {dist: gamma, shape: 4.06, scale: 0.81281}
    beta_to_cattle: {dist: pert, min: 0.044, mode: 0.105, max: 0.253}
    beta_to_swine: {dist: pert, min: 0.006, mode: 0.024, max: 0.09}
    beta_to_small_ruminants: {dist: pert, min: 0.044, mode: 0.105, max: 0.253}

kernel:
  probability: 0.044
  decay_per_km: 0.6
  max_km: 40

detection:
  enabled: true
  silent_days: 20
  first_share: 0.1
  inspect_one_in: 3
  test_sensitivity: 0.95

tracing:
  steps: 1
  window_days: 30
  only_infected: false

zones:
  infected_km: 3
  buffer_km: 7
  surveillance_km: 15

standstill:
  enabled: true
  duration_days: 30
  infected_zone: true
  buffer_zone: true
  surveillance_zone: true
  traced_farms: true

depopulation:
  enabled: true
  delay_days: 0
  farms_per_day: 3
  whole_infected_zone: false
  detected_first: false
  order: animals

vaccination:
  enabled: true
  species: [cattle]
  delay_days: 15
  infected_zone_farms_per_day: 40
  buffer_zone_farms_per_day: 40
  detected_farms: true
  herd_days: 15
  efficacy: 0.9

costs:
  depopulation_per_farm: 5000
  depopulation_per_animal: {cattle: 600, swine: 120, small_ruminants: 80}
  vaccination_per_farm: 150
  vaccination_per_animal: {cattle: 1.5, swine: 1, small_ruminants: 1}
