"""The Excel add-in: building it, installing it, and finding out what is wrong with it."""
