# What a design samples when it is given no ranges, by model. Synthetic: invented for the bundled examples.
naadsm:
  direct_contact.infection_probability: [0.5, 1]
  indirect_contact.infection_probability: [0.05, 0.15]
  detection.reporting_probability.scale: [0.5, 1]
  destruction.delay_days: {min: 1, max: 7, scale: integer}
  destruction.capacity_per_day.scale: {min: 0.5, max: 4, scale: log}
mhaspread:
  kernel.probability: [0.02, 0.08]
  detection.silent_days: {min: 10, max: 30, scale: integer}
  detection.test_sensitivity: [0.7, 1]
  depopulation.farms_per_day: {min: 1, max: 10, scale: integer}
  vaccination.delay_days: {min: 5, max: 25, scale: integer}
