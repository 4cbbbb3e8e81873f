"""What formats have beyond the shared operations and pages: a search by extension, a report, and emptying."""
