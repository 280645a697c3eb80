# For scenario=hpai. Synthetic: invented for the bundled example. Visit the flocks in the zones.
description: Visit the farms in the control zones to look for disease.
zones:
  protection: {visit_interval_days: 3}
  surveillance:
    visit_interval_days: 10
    for:
      backyard: {visit_interval_days: null}
visits:
  sensitivity: 0.9
  capacity_per_day: 60
