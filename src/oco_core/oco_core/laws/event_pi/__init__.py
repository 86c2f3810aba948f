"""The default law. docs/laws.md describes it, module by module."""
