"""Option pricing under jump diffusion."""
