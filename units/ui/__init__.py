"""What the pages and the admin site share: form fields, and the French for what a unit declares."""
