// With the key set, a loop must end or wait for the clock in every round.
#include <airbound.h>
// config: {semantics: {non_termination: alarm}}
volatile int ready;
int main(void) {
  for (;;) {
    for (int tries = 0; tries < 100000 && !ready; tries++) {} // bound: 100000
    while (!ready) __airbound_wait_for_clock();
    while (!ready) {}                             // alarm: non-termination
    while (!ready) if (ready) __airbound_wait_for_clock(); // alarm: non-termination
    if (ready) __airbound_wait_for_clock(); else { ready = 0; __airbound_wait_for_clock(); }
  }
}
