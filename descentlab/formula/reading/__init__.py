"""From the text to a tree. `steps` takes it through the other modules, in order."""
