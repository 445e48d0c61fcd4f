# The same law, with three slips in its Scheduling subsystem: two saturations are wrong, and a timer has none.
version: 1
name: pitch-law-faulty
extends: [airbound.yaml]
sources: [gen/pitch_law*.c, gen/look_up.c, faulty/scheduling.c]
