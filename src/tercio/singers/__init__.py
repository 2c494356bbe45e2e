"""Who is singing: the descriptors and classifiers of Kroher's thesis (2013, chapter 3), and our own voiceprints."""
