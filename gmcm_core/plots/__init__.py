"""Functions from results to Plotly figures, for the pages, the report and notebooks."""
