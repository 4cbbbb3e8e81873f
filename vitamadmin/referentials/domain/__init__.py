"""What each referential holds and checks. Free of Django, so that the client'''s mock refuses what the server does."""
