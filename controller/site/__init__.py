"""The site file: schema, checks, loading and editing."""
