// A recorder counts frames and bytes; the size of a frame is chosen while it is stopped.
// config: {analysis: {infer: true}}
#include <airbound.h>
int recording, frame_size = 1, frames, bytes;
int main(void) {
  for (;;) {
    if (!recording) {
      frame_size = __airbound_int(1, 512);
      if (__airbound_int(0, 1)) { recording = 1; frames = bytes = 0; }
    } else if (__airbound_int(0, 3) != 0) {
      if (frames < 4000) { frames++; bytes += frame_size; }
    } else if (frames > 0) {
      frames--;
      bytes -= frame_size;
      __airbound_assert(bytes >= 0);
    } else {
      recording = 0;
    }
    __airbound_wait_for_clock();
  }
}
