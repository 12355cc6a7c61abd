"""The experiments of T. Tenna, "Projective integration schemes for nonlinear degenerate parabolic
systems". docs/validation.md discusses what they show."""
