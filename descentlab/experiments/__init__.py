"""Problems, the runner, the course's cases and the three studies."""
