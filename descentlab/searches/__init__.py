"""Step rules. Each gets a `Line`, and returns the step t."""
