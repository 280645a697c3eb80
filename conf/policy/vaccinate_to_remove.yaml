# For scenario=hpai. Synthetic: invented for the bundled example. Vaccinate, and destroy those birds later.
vaccination:
  enabled: true
  remove_vaccinated: true
