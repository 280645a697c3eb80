format: 1
description: A synthetic foot-and-mouth disease outbreak with every control measure. The parameters are invented for illustration, and must not inform a real decision.
max_days: 730
production_types: [Beef, Dairy, Swine, Sheep]

disease:
  latent_days: {dist: gamma, shape: 3, scale: 1.3}
  subclinical_days: {dist: triangular, min: 0, mode: 2, max: 5}
  clinical_days: {dist: pert, min: 5, mode: 14, max: 30}
  immune_days: {dist: normal, mean: 500, sd: 60}
  for:
    swine:
      latent_days: {dist: gamma, shape: 3, scale: 0.9}
      prevalence: [[0, 0.05], [4, 0.5], [8, 0.9], [20, 0.1]]
    sheep:
      subclinical_days: {dist: triangular, min: 1, mode: 4, max: 9}

direct_contact:
  distance_km: {dist: lognormal, log_mean: 2.8, log_sd: 0.8}
  infection_probability: 0.8
  movement_multiplier: [[0, 1], [5, 0.3]]
  from:
    beef:
      to:
        beef: {rate_per_day: 0.06}
        dairy: {rate_per_day: 0.02}
    dairy:
      to:
        beef: {rate_per_day: 0.08}
        dairy: {rate_per_day: 0.08}
    swine:
      to:
        swine: {rate_per_day: 0.2}
    sheep:
      to:
        sheep: {rate_per_day: 0.05}

indirect_contact:
  rate_per_day: 0.25
  distance_km: {dist: exponential, mean: 10}
  infection_probability: 0.1
  movement_multiplier: [[0, 1], [10, 0.7]]
  from:
    dairy:
      to:
        dairy: {rate_per_day: 1.5}

airborne_exponential:
  probability_at_1km: 0.005
  from:
    swine:
      probability_at_1km: 0.04
      wind_start_deg: 20
      wind_end_deg: 160

detection:
  signs_probability: [[0, 0.1], [6, 0.8]]
  reporting_probability: [[0, 0.2], [10, 0.9]]
  for:
    sheep:
      signs_probability: [[0, 0.02], [10, 0.3]]

tracing:
  trace: true
  success_probability: 0.9
  window_days: 14
  delay_days: {dist: uniform, min: 0, max: 3}
  indirect_out: {success_probability: 0.5}
  indirect_in: {success_probability: 0.5}

exams:
  examine: true
  detection_multiplier: 1.2
  test: true

testing:
  sensitivity: 0.92
  specificity: 0.998
  delay_days: {dist: discrete_uniform, min: 1, max: 3}

destruction:
  capacity_per_day: [[0, 2], [14, 12]]
  priority_order: [reason, time_waiting, production_type]
  type_order: [swine, dairy, beef, sheep]
  delay_days: 2
  reason_order: [detected, direct_out, ring]
  detected: {destroy: true}
  traced:
    direct_out: {destroy: true}
  ring:
    from:
      swine: {radius_km: 1}

vaccination:
  capacity_per_day: [[0, 0], [7, 0], [21, 60]]
  type_order: [dairy, beef]
  start_after_detections: 10
  ring:
    min_interval_days: 120
    to:
      beef: {radius_km: 4}
      dairy: {radius_km: 4}

vaccine:
  delay_days: 6
  immune_days: {dist: triangular, min: 120, mode: 180, max: 240}

zones:
  protection:
    name: Protection
    radius_km: 3
    detection_multiplier: 1.2
    direct_movement_multiplier: 0
    indirect_movement_multiplier: 0.4
    cost_per_animal_day: 0.05
  surveillance:
    name: Surveillance
    radius_km: 10
    direct_movement_multiplier: 0.1
    cost_per_animal_day: 0.01

costs:
  appraisal_per_unit: 400
  cleaning_per_unit: 6000
  euthanasia_per_animal: 20
  indemnification_per_animal: 1200
  disposal_per_animal: 60
  vaccination_setup_per_unit: 300
  vaccination_per_animal: 5
  for:
    swine: {indemnification_per_animal: 150, disposal_per_animal: 15}
    sheep: {indemnification_per_animal: 120, disposal_per_animal: 10}
