# For scenario=mhaspread.
depopulation:
  whole_infected_zone: true
  detected_first: true
