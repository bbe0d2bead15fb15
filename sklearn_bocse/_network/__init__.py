"""Boolean networks: the model here, its files in formats/, its fitting in learning/."""
