"""The built-in kinds of [motion]. To add one, write a module here with a class and `MODELS = {kind: class}`."""
