// In a ramp, the output is the slope times the time; at rest, the slope may change.
// config: {analysis: {infer: true}}
#include <airbound.h>
int ramping, slope, elapsed, output;
int main(void) {
  for (;;) {
    if (!ramping) {
      slope = __airbound_int(1, 1000);
      if (__airbound_int(0, 1)) { ramping = 1; elapsed = 0; output = 0; }
    } else {
      output += slope;
      elapsed++;
      __airbound_assert(output == slope * elapsed);
      if (elapsed >= 2000 || __airbound_int(0, 9) == 0) ramping = 0;
    }
    __airbound_wait_for_clock();
  }
}
