/* Plays a witness's inputs. It includes no header, since the program may bring its own. For gcc or clang on Linux. */
#undef __airbound_int
#undef __airbound_float
#undef __airbound_double

typedef unsigned long long airbound_word; /* An integer, or the bits of a double. */
struct airbound_read { airbound_word low, high, value; };
/* From this tick on, each tick has these reads. Any further one gives the value nearest to zero. */
struct airbound_row { airbound_word tick; unsigned first, count; };
/* The directives of one line, or one other input. */
struct airbound_track {
  const char *file;
  int line;
  unsigned first, count;
  /* The rows that have begun, the tick of the latest read plus one, and the reads that it has used up. */
  unsigned begun;
  airbound_word tick;
  unsigned used;
};

static struct airbound_read airbound_reads[AIRBOUND_READS + 1];
static const struct airbound_row airbound_rows[AIRBOUND_ROWS + 1];
static struct airbound_track airbound_tracks[AIRBOUND_TRACKS + 1];
static airbound_word airbound_tick;
static void airbound_check_outputs(void);
void __airbound_read_inputs(void);

int airbound_print(int, const char *, ...) __asm__("dprintf");
void airbound_exit(int) __asm__("_exit");
int airbound_trap(int) __asm__("feenableexcept");
int airbound_round(int) __asm__("fesetround");
void *airbound_map(void *, __SIZE_TYPE__, int, int, int, long) __asm__("mmap");
#if defined __aarch64__
enum { AIRBOUND_INVALID = 1, AIRBOUND_OVERFLOW = 4, AIRBOUND_UPWARD = 0x400000, AIRBOUND_DOWNWARD = 0x800000 };
#else
enum { AIRBOUND_INVALID = 1, AIRBOUND_OVERFLOW = 8, AIRBOUND_UPWARD = 0x800, AIRBOUND_DOWNWARD = 0x400 };
#endif

const char *__asan_default_options(void) {
  return "handle_abort=1:handle_sigill=1:handle_sigtrap=1:detect_leaks=0:detect_stack_use_after_return=1"
         ":detect_invalid_pointer_pairs=2:detect_odr_violation=0";
}
const char *__ubsan_default_options(void) { return "print_stacktrace=1"; }

static airbound_word airbound_bits(double value) {
  airbound_word bits;
  __builtin_memcpy(&bits, &value, sizeof bits);
  return bits;
}

static double airbound_real(airbound_word bits) {
  double value;
  __builtin_memcpy(&value, &bits, sizeof value);
  return value;
}

/* The first unused read of the tick that has these bounds. A compiler may order the calls of a line as it likes. */
static airbound_word airbound_next(unsigned number, airbound_word low, airbound_word high, airbound_word quiet) {
  struct airbound_track *track = &airbound_tracks[number];
  const struct airbound_row *row;
  struct airbound_read *reads, found;
  unsigned place;
  while (track->begun < track->count && airbound_rows[track->first + track->begun].tick <= airbound_tick) track->begun++;
  if (track->begun == 0) return quiet;
  if (track->tick != airbound_tick + 1) track->used = 0;
  track->tick = airbound_tick + 1;
  row = &airbound_rows[track->first + track->begun - 1];
  reads = &airbound_reads[row->first];
  for (place = track->used; place < row->count; place++) {
    if (reads[place].low != low || reads[place].high != high) continue;
    for (found = reads[place]; place > track->used; place--) reads[place] = reads[place - 1];
    reads[track->used++] = found;
    return found.value;
  }
  return quiet;
}

/* The first read of the tick, however often it is asked for: a volatile is written ahead of its reads. */
__attribute__((unused)) static airbound_word airbound_held(unsigned number, airbound_word low, airbound_word high, airbound_word quiet) {
  airbound_tracks[number].used = 0;
  return airbound_next(number, low, high, quiet);
}

static const char *airbound_base_name(const char *path) {
  const char *slash = __builtin_strrchr(path, '/');
  return slash ? slash + 1 : path;
}

/* Without a file, the call comes from code that declares the directives itself: then any line will do. */
static airbound_word airbound_directive(const char *file, int line, airbound_word low, airbound_word high, airbound_word quiet) {
  unsigned number;
  for (number = 0; number != AIRBOUND_TRACKS; number++) {
    const struct airbound_track *track = &airbound_tracks[number];
    if (!track->file || (file && track->line != line && track->line != 0)) continue;
    if (!file || !track->line || !__builtin_strcmp(airbound_base_name(file), track->file)) return airbound_next(number, low, high, quiet);
  }
  return quiet;
}

long long __airbound_int_at(const char *file, int line, long long low, long long high) {
  return (long long)airbound_directive(file, line, (airbound_word)low, (airbound_word)high, (airbound_word)(low > 0 ? low : high < 0 ? high : 0));
}
double __airbound_real_at(const char *file, int line, double low, double high) {
  return airbound_real(airbound_directive(file, line, airbound_bits(low), airbound_bits(high), airbound_bits(low >= 0 ? low : high <= 0 ? high : 0)));
}
long long __airbound_int(long long low, long long high) { return __airbound_int_at(0, 0, low, high); }
float __airbound_float(float low, float high) { return (float)__airbound_real_at(0, 0, low, high); }
double __airbound_double(double low, double high) { return __airbound_real_at(0, 0, low, high); }

/* Stores the low bits of a value at a bit of an object, on a little-endian host. */
__attribute__((unused)) static void airbound_store(void *object, airbound_word first, unsigned bits, airbound_word value) {
  unsigned char *bytes = object;
  unsigned bit;
  for (bit = 0; bit < bits; bit++, first++) {
    bytes[first / 8] = (unsigned char)((bytes[first / 8] & ~(1u << first % 8)) | (value >> bit & 1) << first % 8);
  }
}

__attribute__((unused)) static airbound_word airbound_fetch(const void *object, airbound_word first, unsigned bits, int is_signed) {
  airbound_word value = 0;
  unsigned bit;
  for (bit = 0; bit < 64; bit++) {
    airbound_word from = first + (bit < bits ? bit : bits - 1);
    if (bit < bits || is_signed) value |= (airbound_word)(((const unsigned char *)object)[from / 8] >> from % 8 & 1) << bit;
  }
  return value;
}

__attribute__((unused)) static airbound_word airbound_single(airbound_word bits) {
  union { float real; unsigned bits; } single;
  single.real = (float)airbound_real(bits);
  return single.bits;
}

__attribute__((unused)) static double airbound_from_single(airbound_word bits) {
  union { float real; unsigned bits; } single;
  single.bits = (unsigned)bits;
  return single.real;
}

void __airbound_show(int tag, ...) { (void)tag; }

void __airbound_assert(int holds) {
  if (holds) return;
  airbound_print(2, "witness: an assertion fails in tick %llu\n", airbound_tick);
  __builtin_trap();
}

void __airbound_assume(int holds) {
  if (holds) return;
  airbound_print(2, "witness: this build breaks an assumption in tick %llu, so it does not reproduce the run\n", airbound_tick);
  airbound_exit(0);
}

void __airbound_wait_for_clock(void) {
  airbound_check_outputs();
  if (airbound_tick++ == AIRBOUND_LAST_TICK) {
    airbound_print(2, "witness: the last tick has ended, and nothing failed\n");
    airbound_exit(0);
  }
  __airbound_read_inputs();
}
