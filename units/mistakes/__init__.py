"""Taking back what was entered by mistake: a load, some units, or a wrong producer."""
