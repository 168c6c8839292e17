"""Tables, plots and the report. They only read what the runs recorded."""
