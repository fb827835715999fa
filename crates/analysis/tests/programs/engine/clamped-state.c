// options: --effort fast
// A state that is clamped only on some paths stays within the clamp, which narrowing could not show.
#include <math.h>
int __VERIFIER_nondet_int(void);

static int clamp(int value, int low, int high) { return value < low ? low : value > high ? high : value; }
static int at_most(int value, int high) { return value > high ? high : value; }
static int within(int value, int bound) { return -at_most(-at_most(value, bound), bound); }

static struct { int by_call, in_place, slot, loose; float level; } state;
static char slots[40], few[39];

int main(void) {
    int local = 0;
    while (__VERIFIER_nondet_int()) {
        int error = clamp(__VERIFIER_nondet_int(), -100, 100);
        if (__VERIFIER_nondet_int()) {
            state.by_call = clamp(state.by_call + error, -50000, 50000);
            local = within(local + error, 70000);
            int sum = state.in_place + error;
            if (sum > 9000) sum = 9000;
            if (sum < -9000) sum = -9000;
            state.in_place = sum;
            state.slot = clamp(state.slot + error % 2, 0, 39);
            state.level = fminf(fmaxf(state.level + (float)error, -1e4f), 1e4f);
            state.loose = at_most(state.loose + error, 50000); // alarm: signed-overflow
        }
        slots[state.slot] = (char)(int)state.level;
        if (__VERIFIER_nondet_int()) few[state.slot] = 0; // alarm: bounds
    }
    return 0;
}
