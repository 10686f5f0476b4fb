"""The VISA link, the driver base and the roles that procedures ask for."""
