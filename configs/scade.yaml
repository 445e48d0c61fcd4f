# Code from SCADE KCG.
version: 1
semantics:
  # An integer that leaves its type is seldom meant in a data-flow model.
  # `alarm` reports it, and still checks the runs that go on with the wrapped value.
  unsigned_overflow: alarm
  narrowing: alarm
