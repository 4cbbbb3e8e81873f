"""How units are laid out in the database: reading lineages, walking down, and keeping the derived index."""
