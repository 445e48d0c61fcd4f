# `airbound batch suite.yaml`: the law on three targets, and its faulty variant for flights of two lengths.
version: 1
name: flight-control
limits: {time: 10min, memory: 2GiB}
jobs:
  - name: pitch-law
    config: airbound.yaml
    targets: [arm-none-eabi, powerpc-none-eabi, riscv32-unknown-elf]
  - name: faulty
    config: faulty.yaml
    variants:
      long-flight:
      short-flight: {set: {clock.duration: 30min}}
