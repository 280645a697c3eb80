# For scenario=hpai. Synthetic: invented for the bundled example. Vaccinate, and keep the birds.
description: Vaccinate around detected farms, and keep the vaccinated animals.
vaccination:
  enabled: true
