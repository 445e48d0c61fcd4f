# For the last alarms: spends time and memory more freely than the default.
version: 1
analysis:
  # Asking for the second round runs it on a program of any size, with a far larger budget.
  rounds: 2
  # More places for a growing bound to stop.
  thresholds:
    - {start: 1, factor: 10, count: 20}
