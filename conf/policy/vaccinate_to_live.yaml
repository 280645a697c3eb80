# For scenario=hpai. Synthetic: invented for the bundled example. Vaccinate, and keep the birds.
vaccination:
  enabled: true
