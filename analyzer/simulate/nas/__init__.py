"""The NAS side of the scripted UE and network."""
