"""The simulated plant, with plain fakes and emulated chips in front of it."""
