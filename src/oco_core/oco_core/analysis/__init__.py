"""The theorems' bounds, the guarantee of a run, and the checks of `oco check`."""
