"""Fitting a scenario's airframe and radio to measurements."""
