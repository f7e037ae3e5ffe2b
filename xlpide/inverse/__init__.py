"""From prices and quotes back to vols and models."""
