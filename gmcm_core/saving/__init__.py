"""Work that is kept and opened again: a project, and the files that hold it."""
