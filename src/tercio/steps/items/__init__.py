"""The items of a recording: the songs, verses or tracks that it holds."""
