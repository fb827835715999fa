// A block that a wrapper of `malloc` failed to make does not spoil the one that other runs filled.
// options: --effort fast
#include <stdlib.h>

int __VERIFIER_nondet_int(void);

struct state {
    int rate;
    struct state *self;
};

static struct state *last;

static void *allocate(size_t size) { return malloc(size); }

static int open_state(struct state **out) {
    struct state *state = allocate(sizeof *state);
    if (!state)
        return -1;
    state->rate = 8;
    state->self = state;
    *out = state;
    return 0;
}

// Gives null although it has made a block.
static struct state *stash(void) {
    last = allocate(sizeof *last);
    return __VERIFIER_nondet_int() ? last : NULL;
}

static int is_missing(struct state *state) {
    if (!state)
        return 1;
    return 0;
}

int main(void) {
    struct state *state = NULL;
    open_state(&state);
    if (!state)
        return 0;
    int result = 64 / state->self->rate; // safe: uninit, bounds, div-zero
    if (__VERIFIER_nondet_int() && !stash() && last)
        return last->rate; // alarm: uninit
    struct state *held = allocate(sizeof *held);
    struct state *maybe = __VERIFIER_nondet_int() ? held : NULL;
    if (__VERIFIER_nondet_int() && !maybe && held)
        return held->rate; // alarm: uninit
    if (is_missing(maybe) && held)
        return held->rate; // alarm: uninit
    return result;
}
