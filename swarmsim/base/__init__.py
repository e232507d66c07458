"""What every other layer needs: errors, files, progress and array types."""
