# In a cante, each verse may be another melody.
items:
  cut: verses
