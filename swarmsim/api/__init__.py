"""What a script or a notebook does with one run: fly it, save it, load it and show it."""
