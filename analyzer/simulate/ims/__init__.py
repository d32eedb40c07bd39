"""The SIP side of the scripted UE and network."""
