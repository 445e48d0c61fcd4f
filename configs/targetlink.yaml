# Code from dSPACE TargetLink.
version: 1
semantics:
  # Fixed-point blocks scale signed values with `<<`, and rely on two's complement.
  # A shift whose result does not fit is still an alarm.
  negative_shift: allow
  # "Compute through overflow" wraps in unsigned arithmetic and casts back, on purpose.
  narrowing: allow
  unsigned_overflow: allow
