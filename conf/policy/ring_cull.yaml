# Synthetic: invented for the bundled example. Destroy every unit within 2 km of a detected one.
destruction:
  ring:
    radius_km: 2
    from: {}
