"""The bit-accurate integer model, and the programs that it shares with the hardware."""
