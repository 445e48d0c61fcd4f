# For the last alarms: spends time and memory more freely than the default.
version: 1
analysis:
  # Each round spends more on the alarms that are left.
  rounds: 8
  # Arrays up to this length keep a range for each element.
  smash: {above: 4096}
  # More places for a growing bound to stop: the powers of two and of ten.
  thresholds:
    - {start: 1, factor: 2, count: 33}
    - {start: 1, factor: 10, count: 20}
