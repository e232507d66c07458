"""Everything that shows results: tables, figures, the report, the replay page and the animation."""
