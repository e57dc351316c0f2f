"""The laws of the noise: what a law gives, and the Gaussian, fading and measured ones."""
