"""Plans: their type and their JSON form."""
