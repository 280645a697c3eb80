# For scenario=mhaspread.
standstill:
  enabled: false
