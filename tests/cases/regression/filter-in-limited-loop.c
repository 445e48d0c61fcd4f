// A resonant filter inside a loop that a limiter closes, and one whose first bound would hide it.
// config: {clock: {max_ticks: 3600000}}
#include <airbound.h>
float lag, s1, s2, limited, t1, t2;
short word, other;

int main(void) {
  for (;;) {
    float y = 0.2228f * (2.17f * lag) + 0.7677f * s1 - 0.5465f * s2;
    float z = 0.0324f * __airbound_float(-1.0f, 1.0f) + 1.7024f * t1 - 0.7981f * t2;
    s2 = s1;
    s1 = y;
    t2 = t1;
    t1 = z;
    limited = 9.0f * y + __airbound_float(-1.0f, 1.0f);
    if (limited > 100.0f) limited = 100.0f;
    else if (limited < -100.0f) limited = -100.0f;
    lag = 0.5f * lag + 0.5f * limited;
    word = (short)(y * 30.0f);
    other = (short)(z * 2.0f);
    __airbound_wait_for_clock();
  }
}
