"""The assignment: its cases, the three studies, the report and the zip."""
