# In a cante, each verse may be another melody.
items:
  cut: verses
# Its transcribers write the ornaments out.
styles:
  fine_notes: florid
