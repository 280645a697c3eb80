# @package _global_
# The bundled policies on the synthetic example, with the same random numbers.
iterations: 1000
hydra:
  sweeper:
    params:
      policy: baseline,no_vaccination,early_vaccination,ring_cull
