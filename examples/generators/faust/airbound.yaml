# Faust writes no header, so the harness includes the C file itself.
version: 1
name: sensor-filters
target: arm-none-eabi
harness:
  include: [gen/faust/gui/CInterface.h, gen/filters.c]
  declare:
    - filters dsp
    - float sample[1], lagged[1], resonant[1], averaged[1]
    - float *in[1] = {sample}, *out[3] = {lagged, resonant, averaged}
  init: ["initfilters(&dsp, 1000)"]
  step: ["computefilters(&dsp, 1, in, out)"]
inputs:
  sample: [-1.0, 1.0]
outputs:
  lagged: [-1.1, 1.1]
  resonant: [-2.0, 2.0]
  averaged: [-1.0, 1.0]
