# The pitch law of a small aircraft, written for this example in the style of Embedded Coder.
version: 1
name: pitch-law
extends: [simulink]
target: arm-none-eabi
sources: [gen/*.c]
include: [gen]

# Initialize once, then step every 10 ms, for a flight of 10 hours at most.
harness:
  init: [pitch_law_initialize]
  step: [pitch_law_step]
clock: {period: 10ms, duration: 10h}

# What the sensors can deliver.
inputs:
  pitch_law_U.stick: [-1.0, 1.0]
  pitch_law_U.pitch_rate[*]: [-120.0, 120.0]  # deg/s, from three gyros
  pitch_law_U.airspeed: [0.0, 160.0]          # m/s
  pitch_law_U.flap_lever: [0, 7]              # three switches; 0 to 3 are detents
  pitch_law_U.engaged: [0, 1]

# What the actuator can take.
outputs:
  pitch_law_Y.elevator: [-25.0, 25.0]         # deg
  pitch_law_Y.servo_counts: [0, 4095]
