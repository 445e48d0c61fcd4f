"""Writes gen/lateral.c: a lane-keeping law for a car, with an integrator and a limited steering angle."""

import os

import casadi  # type: ignore

PERIOD = 0.01  # s
WHEELBASE = 2.7  # m


def clamp(value: casadi.SX, limit: float) -> casadi.SX:
    return casadi.fmin(casadi.fmax(value, -limit), limit)


def main() -> None:
    measured = casadi.SX.sym("measured", 4)
    offset, heading, speed, curvature = casadi.vertsplit(measured)
    integral = casadi.SX.sym("integral")
    next_integral = clamp(integral + PERIOD * offset, 2.0)
    feedback = heading + casadi.atan((0.8 * offset + 0.1 * next_integral) / (speed + 1.0))
    steering = clamp(casadi.atan(WHEELBASE * curvature) - feedback, 0.5)
    law = casadi.Function("lateral", [measured, integral], [steering, next_integral])
    os.makedirs("gen", exist_ok=True)
    os.chdir("gen")
    law.generate("lateral.c", {"with_header": True})


main()
