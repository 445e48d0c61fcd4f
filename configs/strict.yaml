# For code in which no value may wrap or be cut short, even where C defines the result.
version: 1
semantics:
  # `alarm`, not `stop`: C defines these results, so the runs that go on with them are still checked.
  unsigned_overflow: alarm
  narrowing: alarm
  # The proof holds whichever IEEE rounding mode the processor is in.
  rounding: any
