"""The three methods, each written once as a program for both the model and the hardware."""
