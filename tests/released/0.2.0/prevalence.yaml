format: 1
description: A synthetic outbreak with two prevalence charts, shipment sizes, and local-area and windborne spread. The parameters are invented for illustration, and must not inform a real decision.
max_days: 730
production_types: [Beef, Dairy, Swine, Sheep]

disease:
  latent_days: {dist: gamma, shape: 3, scale: 1.3}
  subclinical_days: {dist: triangular, min: 0, mode: 2, max: 5}
  clinical_days: {dist: pert, min: 8, mode: 16, max: 30}
  immune_days: 1000
  prevalence: [[0, 0.01], [4, 0.15], [9, 0.9], [14, 0.7], [22, 0.05]]
  shedding_prevalence: [[0, 0], [4, 0.02], [9, 0.45], [14, 0.6], [22, 0.05]]

direct_contact:
  distance_km: {dist: lognormal, log_mean: 2.8, log_sd: 0.8}
  movement_multiplier: [[0, 1], [5, 0.3]]
  shipment_proportion: {dist: pert, min: 0.01, mode: 0.05, max: 0.2}
  from:
    beef:
      to:
        beef: {rate_per_day: 0.06}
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
  infection_probability: 0.05
  movement_multiplier: [[0, 1], [10, 0.5]]

airborne_inverse:
  from:
    swine:
      reference_probability: 0.001
      reference_distance_km: 1
      reference_shedding_animals: 1000
      reference_recipient_animals: 200
      wind_start_deg: 20
      wind_end_deg: 160

local_area:
  reference_probability: 0.001
  reference_distance_km: 1
  reference_shedding_animals: 100
  reference_recipient_animals: 100
  to:
    swine: {reference_recipient_animals: 1000}
  from:
    swine: {reference_shedding_animals: 1000}

detection:
  signs_probability: [[0, 0.1], [6, 0.8]]
  reporting_probability: [[0, 0.3], [10, 0.9]]

destruction:
  capacity_per_day: [[0, 5], [14, 20]]
  delay_days: 2
  detected: {destroy: true}
