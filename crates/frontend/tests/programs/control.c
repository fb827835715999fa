#include "check.h"

static int maybe(int flag) { int x; if (flag) x = 1; return x; }
static int forgets(int flag) { if (flag) return 1; }

void ok_written_on_the_path_taken(void) { CHECK(maybe(1) == 1 && forgets(1) == 1); }
void ok_result_not_used(void) { forgets(0); }
void ok_cast_to_void(void) { int unused; (void)unused; }
int fails_uninit_other_path(void) { return maybe(0); }
int fails_uninit_result(void) { return forgets(0) + 1; }
int fails_uninit_result_by_pointer(void) { int (*f[1])(int) = {forgets}; return f[0](0) + 1; }
void fails_uninit_copy(void) { int x, y = x; }
void fails_uninit_second_round(void) { for (int i = 0; i < 2; i++) { int x; if (!i) x = 1; opaque(x); } }

void fails_uninit_after_label(void) {
    int i = 0;
again:;
    int x;
    if (!i) x = 1;
    opaque(x);
    if (!i++) goto again;
}

void ok_swap_in_loop(void) {
    int a = 1, b = 2;
    for (int i = 0; i < 3; i++) { int t = a; a = b; b = t; }
    CHECK(a == 2 && b == 1);
}

static int conditions(int a, int b, int c) {
    int count = 0, value = a && (b || c);
    while (a && (b || !c) && count < 1) count++;
    do count += 2; while (!(a || b) && count < 4);
    if (__builtin_expect(!!(a && b), 0)) count += 8;
    return count + 16 * value;
}

void ok_conditions(void) {
    static const int expected[8] = {4, 3, 2, 27, 4, 18, 2, 27};
    for (int i = 0; i < 8; i++) CHECK(conditions(i & 1, i & 2, i & 4) == expected[i]);
}

static int cleanups;
static void count(int *step) { cleanups += *step; }

static int leave(int how) {
    for (int round = 0; round < 2; round++) {
        int outer __attribute__((cleanup(count))) = 10;
        {
            int inner __attribute__((cleanup(count))) = 1;
            if (how == 0) continue;
            if (how == 1) break;
            if (how == 2) return 2;
            if (how == 3) goto out;
        }
        cleanups += 100;
    }
    return 0;
out:
    return 3;
}

void ok_cleanups(void) {
    static const int results[] = {0, 0, 2, 3, 0}, counts[] = {22, 11, 11, 11, 222};
    for (int how = 0; how < 5; how++) {
        cleanups = 0;
        CHECK(leave(how) == results[how] && cleanups == counts[how]);
    }
}

static int duff(int n) {
    int steps = 0, rounds = (n + 2) / 3;
    switch (n % 3) {
    case 0: do { steps++;
    case 2: steps++;
    case 1: steps++; } while (--rounds > 0);
    }
    return steps;
}

static int range(int n) { switch (n) { case -3 ... -1: return 1; case 100 ... 900: return 2; } return 0; }

void ok_switches(void) { CHECK(duff(7) == 7 && duff(6) == 6 && range(-2) == 1 && range(500) == 2 && !range(0)); }

void ok_computed_goto(void) {
    static void *const program[] = {&&add, &&twice, &&add, &&end};
    static const int offsets[] = {&&add - &&add, &&last - &&add};
    int next = 0, value = 0;
    goto *program[next++];
add: value += 1; goto *program[next++];
twice: value *= 10; goto *program[next++];
end: goto *(&&add + offsets[1]);
last: CHECK(value == 11);
}

void fails_jump_to_data(void) { void *targets[] = {&&end, &cleanups}; goto *targets[1]; end:; }

static int started;
__attribute__((constructor(200))) static void second(void) { started *= 2; }
__attribute__((constructor(101))) static void first(void) { started = 3; }
void ok_constructors(void) { CHECK(started == 6); }

static old_style(a, b) char b; { return a + b + declared_later(); }
declared_later() { return 1; }
void ok_old_c(void) { CHECK(old_style(1, 2) == 4); }
