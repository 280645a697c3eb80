vaccination:
  enabled: false
