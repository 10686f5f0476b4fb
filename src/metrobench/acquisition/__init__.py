"""The base of every procedure, and the engine that runs one."""
