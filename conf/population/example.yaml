# Synthetic: invented farms of four production types, clustered in villages. Two start latent.
# With scenario=hpai, they are poultry flocks of five types in 16 regions, and none starts infected.
# With scenario=mhaspread, they hold three species and have a year of invented events.
units: 5000
seed: 1
