"""The user's functions, and what can be measured from them: noise, scales and derivatives."""
