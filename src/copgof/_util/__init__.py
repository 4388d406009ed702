"""What every layer shares: arguments, scales, storing and parallel work."""
