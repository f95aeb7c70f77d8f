"""Random runs of a model as a process of whole individuals."""
