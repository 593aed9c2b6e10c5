"""Tables in; labelled tables, models, workspaces and reports out; example data."""
