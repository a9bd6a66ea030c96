"""Device interfaces, their Raspberry Pi drivers and the simulated plant."""
