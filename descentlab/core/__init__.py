"""The loop, and what every method, search and stopping rule is written against."""
