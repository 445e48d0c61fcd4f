/* Runs a program many times, each in a process of its own, and prints what all runs together have seen.
   It stands in for the handlers of the undefined-behaviour sanitizer, so that a run goes on after an error
   exactly where the policy says so. The environment gives the policies, the ticks and the number of runs. */
#define _GNU_SOURCE
#include "airbound.h"
#include <fenv.h>
#include <math.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MOST_LINES = 1 << 15, MOST_ERRORS = 256, MOST_ROUNDS = 200000, MOST_ENDLESS_RUNS = 2 };

struct line {
    __int128 low, high;
    double least, greatest;
    unsigned long rounds, most_rounds;
    char has_int, has_float, has_nan;
};
struct error { const char *file, *kind; int line; };
static struct { struct line lines[MOST_LINES]; struct error errors[MOST_ERRORS]; int error_count, last_line; } *seen;

int soak_line;
int soak_main(void);
void __sanitizer_set_death_callback(void (*callback)(void));

static int run;
static uint64_t state;
static long ticks, most_ticks, rounds;

static _Noreturn void end_run(void) { _exit(0); }

static struct line *at(int line) {
    if (line >= MOST_LINES) end_run();
    if (line > seen->last_line) seen->last_line = line;
    return &seen->lines[line];
}

static void record(const char *file, int line, const char *kind) {
    for (int i = 0; i < seen->error_count; i++)
        if (seen->errors[i].line == line && seen->errors[i].kind == kind && seen->errors[i].file == file) return;
    if (seen->error_count < MOST_ERRORS) seen->errors[seen->error_count++] = (struct error){file, kind, line};
}

static _Noreturn void fail_here(const char *kind) {
    record("program.c", soak_line, kind);
    end_run();
}

/* Inputs: held at either end, square waves of several periods, long stretches, and noise that favours boundaries. */

static uint64_t next_random(void) {
    state ^= state << 13, state ^= state >> 7, state ^= state << 17;
    return state;
}

enum choice { LOW, HIGH, NEAR_LOW, NEAR_HIGH, ZERO, NEAR_ZERO, ANY };

static enum choice choose(void) {
    if (run < 2) return run;
    if (run < 10) return ticks / (run - 1) % 2;
    if (run < 14) return ((uint64_t)(ticks / 20 + 1) * (soak_line + run) * 0x9E3779B97F4A7C15u) >> 63;
    if (run < 16) return next_random() % 2;
    unsigned pick = next_random() % (run % 2 ? 8 : 40);
    return pick < ANY ? pick : ANY;
}

long long __airbound_int(long long low, long long high) {
    __int128 any = low + (__int128)(next_random() % ((unsigned __int128)((__int128)high - low) + 1));
    __int128 values[] = {low, high, (__int128)low + 1, (__int128)high - 1, 0, (int)(next_random() % 7) - 3, any};
    __int128 value = values[choose()];
    return low <= value && value <= high ? value : any;
}

double __airbound_double(double low, double high) {
    double share = (double)(next_random() >> 11) * 0x1p-53, any = low * (1 - share) + high * share;
    double tiny = ldexp(share - 0.5, -(int)(next_random() % 140));
    double values[] = {low, high, nextafter(low, high), nextafter(high, low), 0, tiny, any};
    double value = values[choose()];
    return fmin(fmax(low <= value && value <= high ? value : any, low), high);
}

float __airbound_float(float low, float high) { return (float)__airbound_double(low, high); }
void __airbound_assume(int condition) { if (!condition) end_run(); }
void __airbound_assert(int condition) { if (!condition) fail_here("assertion"); }
void __airbound_wait_for_clock(void) { if (++ticks > most_ticks) end_run(); }

/* Observations. */

void soak_enter_loop(int line) { at(line)->rounds = 0; }

void soak_round(int line) {
    struct line *loop = at(line);
    if (++loop->rounds > loop->most_rounds) loop->most_rounds = loop->rounds;
    if (++rounds > MOST_ROUNDS) raise(SIGVTALRM);
}

void soak_show_int(int line, __int128 value) {
    struct line *shown = at(line);
    if (!shown->has_int || value < shown->low) shown->low = value;
    if (!shown->has_int || value > shown->high) shown->high = value;
    shown->has_int = 1;
}

void soak_show_float(int line, double value) {
    struct line *shown = at(line);
    if (isnan(value)) {
        shown->has_nan = 1;
        return;
    }
    if (!shown->has_float || value < shown->least) shown->least = value;
    if (!shown->has_float || value > shown->greatest) shown->greatest = value;
    shown->has_float = 1;
}

/* The sanitizer's interface: each handler gets the place of its check first. */

struct type { uint16_t kind, info; };
struct site { const char *file; uint32_t line, column; const struct type *type; };

static int is_policy(const char *event, const char *policy) { return strcmp(getenv(event), policy) == 0; }
static int is_signed(const struct type *type) { return type->info & 1; }
static int width(const struct type *type) { return 1 << (type->info >> 1); }

static _Noreturn void fail(const struct site *site, const char *kind) {
    record(site->file, site->line, kind);
    end_run();
}

static void event(const struct site *site, const char *name, const char *kind) {
    if (!is_policy(name, "allow")) record(site->file, site->line, kind);
    if (is_policy(name, "stop")) end_run();
}

static void overflow(const struct site *site) {
    event(site, is_signed(site->type) ? "signed_overflow" : "unsigned_overflow", "integer-overflow");
}

void __ubsan_handle_add_overflow(const struct site *site) { overflow(site); }
void __ubsan_handle_sub_overflow(const struct site *site) { overflow(site); }
void __ubsan_handle_mul_overflow(const struct site *site) { overflow(site); }
void __ubsan_handle_negate_overflow(const struct site *site) { overflow(site); }
void __ubsan_handle_implicit_conversion(const struct site *site) { event(site, "narrowing", "conversion-overflow"); }
void __ubsan_handle_float_cast_overflow(const struct site *site) { fail(site, "conversion-overflow"); }
void __ubsan_handle_out_of_bounds(const struct site *site) { fail(site, "out-of-bounds"); }
void __ubsan_handle_type_mismatch_v1(const struct site *site) { fail(site, "invalid-pointer"); }

void __ubsan_handle_divrem_overflow(const struct site *site, uint64_t left, uint64_t right) {
    (void)left;
    if (site->type->kind == 1) return event(site, "float_division", "division-by-zero");
    if (right == 0) fail(site, "division-by-zero");
    overflow(site);
    end_run(); /* The machine has no result for the least value over -1. */
}

void __ubsan_handle_shift_out_of_bounds(const struct site *site, uint64_t left, uint64_t count) {
    int bits = width(site->type);
    if (count >= (uint64_t)bits) fail(site, "invalid-shift");
    __int128 value = bits == 32 ? (int32_t)left : (int64_t)left, limit = (__int128)1 << (bits - 1);
    if (value < 0) event(site, "negative_shift", "invalid-shift");
    value *= (__int128)1 << count;
    if (value < -limit || value >= limit) overflow(site);
}

static void on_bad_access(void) { fail_here("out-of-bounds|invalid-pointer"); }

static void on_trap(int number, siginfo_t *info, void *context) {
    (void)number, (void)context;
    if (info->si_code == FPE_FLTOVF) fail_here("float-overflow");
    if (info->si_code == FPE_FLTINV) fail_here("float-invalid");
    end_run();
}

static _Noreturn void run_once(void) {
    state = 0x9E3779B97F4A7C15u * (run + 1);
    /* A cycle of gotos counts no rounds, so processor time ends it. */
    setitimer(ITIMER_VIRTUAL, &(struct itimerval){.it_value.tv_usec = 300000}, NULL);
    __sanitizer_set_death_callback(on_bad_access);
    sigaction(SIGFPE, &(struct sigaction){.sa_sigaction = on_trap, .sa_flags = SA_SIGINFO}, NULL);
    if (is_policy("float_overflow", "stop")) feenableexcept(FE_OVERFLOW);
    if (is_policy("float_invalid", "stop")) feenableexcept(FE_INVALID);
    soak_main();
    end_run();
}

static void print_int(__int128 value) {
    printf(value < 0 ? " -%llu" : " %llu", (unsigned long long)(value < 0 ? -value : value));
}

static void print_observations(void) {
    for (int number = 0; number <= seen->last_line; number++) {
        const struct line *line = &seen->lines[number];
        if (line->has_int) printf("int %d", number), print_int(line->low), print_int(line->high), puts("");
        if (line->has_float) printf("float %d %.17g %.17g\n", number, line->least, line->greatest);
        if (line->has_nan) printf("nan %d\n", number);
        if (line->most_rounds) printf("loop %d %lu\n", number, line->most_rounds);
    }
    for (int i = 0; i < seen->error_count; i++)
        printf("error %d %s %s\n", seen->errors[i].line, seen->errors[i].kind, basename(seen->errors[i].file));
}

int main(void) {
    seen = mmap(NULL, sizeof *seen, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (seen == MAP_FAILED) return 1;
    most_ticks = atol(getenv("ticks"));
    for (int endless = 0; run < atoi(getenv("runs")) && endless < MOST_ENDLESS_RUNS; run++) {
        int status;
        pid_t child = fork();
        if (child == 0) run_once();
        if (child < 0 || waitpid(child, &status, 0) < 0) return 1;
        endless += WIFSIGNALED(status) && WTERMSIG(status) == SIGVTALRM;
    }
    print_observations();
    return 0;
}
