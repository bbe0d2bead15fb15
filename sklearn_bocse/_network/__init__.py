"""Boolean networks: the model, its learner and its file formats."""
