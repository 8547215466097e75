"""The plugin decorators, the registry and discovery."""
