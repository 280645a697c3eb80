# Synthetic: invented farms of four production types, clustered in villages. Two start latent.
units: 5000
seed: 1
