"""Archive profiles: a notice, and the schema that manifests must follow."""
