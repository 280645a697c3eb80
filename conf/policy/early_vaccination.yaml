# Synthetic: invented for the bundled example.
vaccination:
  start_after_detections: 1
  capacity_per_day: [[0, 20], [7, 60]]
