"""Reading a tableau de gestion, a document written for people, as rules to add to the referential."""
