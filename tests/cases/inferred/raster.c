// A scan of an image whose width is chosen between frames keeps `pixel == row * width + column`.
// config: {analysis: {infer: true}}
#include <airbound.h>
int scanning, width = 1, row, column, pixel;
int main(void) {
  for (;;) {
    if (scanning) {
      __airbound_assert(pixel == row * width + column);
      pixel++;
      if (++column == width) { column = 0; row++; }
      if (row == 480 || __airbound_int(0, 999) == 0) scanning = 0;
    } else {
      width = __airbound_int(1, 640);
      if (__airbound_int(0, 1)) { scanning = 1; row = column = pixel = 0; }
    }
    __airbound_wait_for_clock();
  }
}
