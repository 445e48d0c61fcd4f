// A rate limiter follows an input whose range is widened for a while, and must not keep that range.
// config: {clock: {max_ticks: 3600000}}
#include <airbound.h>
float s1, s2, late, later, limited;
short word;

int main(void) {
  for (;;) {
    float y = 0.1203f * later + 1.3068f * s1 - 0.6067f * s2, gap = y - limited;
    if (gap > 5000.0f) limited += 5000.0f;
    else if (gap < -5000.0f) limited -= 5000.0f;
    else limited = y;
    word = (short)(limited * 100.0f);
    s2 = s1;
    s1 = y;
    later = late;
    late = __airbound_float(-100.0f, 100.0f);
    __airbound_wait_for_clock();
  }
}
