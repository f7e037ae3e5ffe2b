"""The fast kernels against their dense twins. Each module but `race` may list `RACES`."""
