"""The built-in kinds of [objective]. To add one, write a module here with a class and `MODELS = {kind: class}`.

A built-in `utility` takes rates [..., station], and gives [...].
"""
