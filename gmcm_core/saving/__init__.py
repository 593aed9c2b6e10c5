"""The files that hold a project or a model."""
