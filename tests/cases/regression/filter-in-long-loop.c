// A resonant filter in a loop of more states than one filter may have, which a limiter closes.
// config: {clock: {max_ticks: 3600000}}
#include <airbound.h>
float lag0, lag1, lag2, lag3, lag4, lag5, lag6, lag7, lag8, lag9, lag10, lag11, lag12, lag13;
float s1, s2, limited;
short word;

int main(void) {
  for (;;) {
    float y = 0.1203f * limited + 1.3068f * s1 - 0.6067f * s2;
    s2 = s1;
    s1 = y;
    lag0 = 0.5f * lag0 + 0.5f * y + __airbound_float(-1.0f, 1.0f);
    lag1 = 0.5f * lag1 + 0.5f * lag0; lag2 = 0.5f * lag2 + 0.5f * lag1; lag3 = 0.5f * lag3 + 0.5f * lag2;
    lag4 = 0.5f * lag4 + 0.5f * lag3; lag5 = 0.5f * lag5 + 0.5f * lag4; lag6 = 0.5f * lag6 + 0.5f * lag5;
    lag7 = 0.5f * lag7 + 0.5f * lag6; lag8 = 0.5f * lag8 + 0.5f * lag7; lag9 = 0.5f * lag9 + 0.5f * lag8;
    lag10 = 0.5f * lag10 + 0.5f * lag9; lag11 = 0.5f * lag11 + 0.5f * lag10; lag12 = 0.5f * lag12 + 0.5f * lag11;
    lag13 = 0.5f * lag13 + 0.5f * lag12;
    limited = 9.0f * lag13;
    if (limited > 100.0f) limited = 100.0f;
    else if (limited < -100.0f) limited = -100.0f;
    word = (short)(y * 100.0f);
    __airbound_wait_for_clock();
  }
}
