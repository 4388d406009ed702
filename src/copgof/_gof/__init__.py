"""The tests of fit, their calibration, and the checks of what they assume."""
