"""Results for use elsewhere: labelled tables, spreadsheets, reports and scripts."""
