# Code from Simulink Coder and Embedded Coder.
version: 1
semantics:
  # Fixed-point blocks scale signed values with `<<`, and rely on two's complement.
  # A shift whose result does not fit is still an alarm.
  negative_shift: allow
  # Blocks that do not saturate wrap by a cast or in unsigned arithmetic, on purpose.
  narrowing: allow
  unsigned_overflow: allow
  # The generated initialization may leave out what the start-up code sets to zero.
  zero_init: true
