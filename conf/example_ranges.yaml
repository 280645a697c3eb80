# What a design samples when it is given no ranges. Synthetic: invented for the bundled example.
direct_contact.infection_probability: [0.5, 1]
indirect_contact.infection_probability: [0.05, 0.15]
detection.reporting_probability.scale: [0.5, 1]
destruction.delay_days: {min: 1, max: 7, scale: integer}
destruction.capacity_per_day.scale: {min: 0.5, max: 4, scale: log}
