"""Scenarios: their types, their TOML form, the library, and what makes a mission impossible."""
