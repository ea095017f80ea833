"""The published signal methods, a module each. docs/methods.md says where they depart."""
