"""Finding units. A search form (`finder`) and a query of the API (`queries`) both compile into one `Selection`."""
