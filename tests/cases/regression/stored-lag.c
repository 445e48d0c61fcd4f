// What stores the output of an incremental lag keeps the lag's own range, with no second round.
// config: {analysis: {rounds: 1}}
#include <airbound.h>
float lag, held, delayed;
short word;

int main(void) {
  for (;;) {
    float gap = __airbound_float(-250.0f, 250.0f) - lag;
    lag += 0.4f * gap;
    word = (short)(delayed * 125.0f);
    word = (short)(delayed * 135.0f); // alarm: conversion-overflow
    delayed = held;
    held = lag;
    __airbound_wait_for_clock();
  }
}
