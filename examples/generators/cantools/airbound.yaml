# Any frame, of any length, is unpacked; and a status with a measured voltage is packed.
version: 1
name: battery-can
target: arm-none-eabi
sources: [gen/battery.c]
harness:
  include: [gen/battery.h]
  declare:
    - uint8_t received[8], length, sent[8]
    - struct battery_status_t status
    - double volts
  init: ["battery_status_init(&status)"]
  step:
    - battery_status_unpack(&status, received, length)
    - status.voltage = battery_status_voltage_encode(volts)
    - battery_status_pack(sent, &status, sizeof sent)
inputs:
  received: [0, 255]
  length: [0, 8]
  volts: [0.0, 800.0]         # the encoder does not limit it: above 819 V, it leaves its 14 bits
outputs:
  status.voltage: [0, 16383]
