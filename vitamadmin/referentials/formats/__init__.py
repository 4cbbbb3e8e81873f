"""What formats have beyond the shared operations and pages: emptying the referential."""
