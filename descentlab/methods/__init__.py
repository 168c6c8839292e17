"""Direction rules, line searches, the name table and `minimize`."""
