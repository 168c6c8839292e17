"""The runs of the three studies, and their answers as computed from the traces."""
