// Storing into a bit-field is a narrowing.
// config: {semantics: {narrowing: stop}}
struct { unsigned a : 3; int b : 4; } s; volatile int in;
int main(void) {
  unsigned k = in & 15;
  if (in) s.a = k; // alarm: conversion-overflow
  s.b = 7;
  if (in) s.b++; // alarm: conversion-overflow
  return 0;
}
