format: 1
model: mhaspread
description: >-
  Foot-and-mouth disease in cattle, swine and small ruminants, with the MHASpread model's default
  figures and every control measure. The prices are synthetic: invented for illustration.

# Every other parameter has its default. See docs/reference/mhaspread-reference.md.
costs:
  depopulation_per_farm: 5000
  depopulation_per_animal: {cattle: 600, swine: 120, small_ruminants: 80}
  vaccination_per_farm: 150
  vaccination_per_animal: {cattle: 1.5, swine: 1, small_ruminants: 1}
