# For scenario=hpai. Synthetic: invented for the bundled example. Vaccinate, and destroy those birds later.
description: Vaccinate around detected farms, and destroy those animals afterwards.
vaccination:
  enabled: true
  remove_vaccinated: true
