"""The functions of the public API, which join the layers."""
