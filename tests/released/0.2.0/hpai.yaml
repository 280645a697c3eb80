format: 1
description: A synthetic outbreak of avian influenza, stamped out with scarce resources. The parameters are invented for illustration, and must not inform a real decision.
max_days: 730
production_types: [Broiler, Layer, Turkey, Duck, Backyard]

disease:
  latent_days: {dist: triangular, min: 1, mode: 2, max: 3}
  subclinical_days: {dist: pert, min: 2, mode: 4, max: 8}
  clinical_days: {dist: pert, min: 8, mode: 14, max: 25}
  immune_days: 1000
  for:
    duck:
      subclinical_days: {dist: pert, min: 4, mode: 8, max: 16}

index_case:
  production_types: [Layer, Turkey]
  regions: [Region B2, Region B3]

direct_contact:
  distance_km: {dist: lognormal, log_mean: 3.1, log_sd: 0.7}
  infection_probability: 0.9
  from:
    layer:
      to:
        layer: {rate_per_day: 0.04}
    turkey:
      to:
        turkey: {rate_per_day: 0.04}
    duck:
      to:
        duck: {rate_per_day: 0.05}

indirect_contact:
  rate_per_day: 0.22
  distance_km: {dist: exponential, mean: 14}
  infection_probability: 0.1
  from:
    backyard: {rate_per_day: 0.02}

local_area:
  reference_probability: 0.012
  reference_distance_km: 0
  kernel: power
  kernel_scale_km: 1.8
  kernel_power: 2.8
  to:
    broiler: {susceptibility: 0.5}
    turkey: {susceptibility: 2}
    backyard: {susceptibility: 0.2}
  from:
    backyard: {infectivity: 0.1}

introductions:
  rate_per_unit_day: [[1, 4e-06], [40, 4e-06], [60, 0]]
  for:
    duck:
      rate_per_unit_day: [[1, 2e-05], [40, 2e-05], [60, 0]]
  regions:
    region_a1: 3
    region_a2: 3
    region_a3: 3
    region_a4: 3

detection:
  signs_probability: [[0, 0.15], [4, 0.8]]
  reporting_probability: [[0, 0.4], [7, 0.9]]
  for:
    duck:
      signs_probability: [[0, 0.05], [8, 0.4]]
    backyard:
      signs_probability: [[0, 0.05], [8, 0.3]]

tracing:
  trace: true
  success_probability: 0.8
  window_days: 21
  delay_days: 1
  capacity_per_day: [[0, 8], [14, 20]]

exams:
  examine: true
  test: true

testing:
  sensitivity: 0.95
  specificity: 1
  delay_days: 1
  capacity_per_day: 12

destruction:
  capacity_per_day: [[0, 2], [14, 6]]
  animals_per_day: [[0, 25000], [14, 70000]]
  delay_days: 1
  reason_order: [detected, ring]
  detected: {destroy: true}

vaccination:
  enabled: false
  capacity_per_day: 15
  start_after_detections: 3
  doses: [[5, 0], [6, 1000000], [20, 1000000], [21, 4000000]]
  ring:
    min_interval_days: 365
    to:
      layer: {radius_km: 5}
      turkey: {radius_km: 5}
      duck: {radius_km: 5}

vaccine:
  efficacy: 0.85
  delay_days: 7
  immune_days: 240

zones:
  protection:
    name: Protection
    radius_km: 3
    lift_after_days: 21
    direct_movement_multiplier: 0
    indirect_movement_multiplier: 0.5
    cost_per_animal_day: 0.002
  surveillance:
    name: Surveillance
    radius_km: 10
    lift_after_days: 30
    direct_movement_multiplier: 0.2
    indirect_movement_multiplier: 0.8
    cost_per_animal_day: 0.0005

freedom:
  waiting_days: 28
  vaccinated_waiting_days: 90
  removed_waiting_days: 28

costs:
  appraisal_per_unit: 600
  cleaning_per_unit: 30000
  euthanasia_per_animal: 0.6
  indemnification_per_animal: 5
  disposal_per_animal: 0.9
  vaccination_setup_per_unit: 800
  vaccination_per_animal: 0.25
  test_per_unit: 250
  visit_per_unit: 300
  standstill_per_unit_day: 60
  for:
    turkey: {indemnification_per_animal: 18}
    backyard:
      cleaning_per_unit: 400
      vaccination_setup_per_unit: 100
      standstill_per_unit_day: 0
  trade_loss_per_day: 60000
  currency: EUR
