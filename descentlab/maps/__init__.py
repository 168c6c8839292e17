"""Many starts at once: where each of them ends."""
