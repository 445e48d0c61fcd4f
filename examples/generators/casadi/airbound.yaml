# CasADi's functions take arrays of pointers to their arguments and results.
version: 1
name: lane-keeping
target: arm-none-eabi
sources: [gen/lateral.c]
harness:
  include: [gen/lateral.h]
  declare:
    - double measured[4], integral, steering, next_integral
    - const double *arguments[2] = {measured, &integral}
    - double *results[2] = {&steering, &next_integral}
  step:
    - lateral(arguments, results, 0, 0, 0)
    - integral = next_integral
inputs:
  measured[0]: [-5.0, 5.0]    # offset from the lane's centre, m
  measured[1]: [-0.8, 0.8]    # heading error, rad
  measured[2]: [0.0, 70.0]    # speed, m/s; in reverse, the law divides by zero
  measured[3]: [-0.2, 0.2]    # curvature, 1/m
outputs:
  steering: [-0.5, 0.5]
  integral: [-2.0, 2.0]
