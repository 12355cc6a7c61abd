"""Strong and weak scaling studies, and a model of the messages."""
