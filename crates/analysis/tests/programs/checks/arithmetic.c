// Each check of arithmetic, on the last operand that passes and the first that fails.
// options: --effort fast
#include <limits.h>

long input(void);
static long out;

static long between(long low, long high) {
    long value = input();
    return value < low || value > high ? low : value;
}

int main(void) {
    switch (input()) {
    case 0: out = (int)between(0, INT_MAX - 1) + 1; break; // safe: signed-overflow
    case 1: out = (int)between(0, INT_MAX) + 1; break; // alarm: signed-overflow
    case 2: out = (int)between(INT_MIN + 1, 0) - 1; break; // safe: signed-overflow
    case 3: out = (int)between(INT_MIN, 0) - 1; break; // alarm: signed-overflow
    case 4: { int x = between(-46340, 46340); out = x * x; break; } // safe: signed-overflow
    case 5: { int x = between(-46341, 0); out = x * x; break; } // alarm: signed-overflow
    case 6: out = 1 / ((int)between(-2, 2) * (int)between(0, 1) + 1); break; // alarm: div-zero
    case 7: { int x = between(-1, 1); out = 1 / (x + x + 2); break; } // alarm: div-zero
    case 8: out = 1 / (int)between(1, 9); break; // safe: div-zero
    case 9: out = 1 % (unsigned)between(0, 9); break; // alarm: div-zero
    case 10: out = (int)between(INT_MIN + 1, 0) / (int)between(-9, -1); break; // safe: signed-overflow
    case 11: out = (int)between(INT_MIN, 0) / (int)between(-9, -2); break; // safe: signed-overflow
    case 12: out = (int)between(INT_MIN, 0) / (int)between(-9, -1); break; // alarm: signed-overflow
    case 13: out = (int)between(INT_MIN, INT_MIN) % (int)between(-1, -1); break; // error: signed-overflow
    case 14: out = (int)between(INT_MIN, 0) % (int)between(-1, -1); // alarm: signed-overflow
        out = 1 / (int)between(0, 1); break; // alarm: div-zero
    case 15: out = 1u << between(0, 31); break; // safe: shift
    case 16: out = 1u << between(0, 32); break; // alarm: shift
    case 17: out = 1u >> between(-1, 0); break; // alarm: shift
    case 18: out = 1 / (int)(1u >> between(31, 32)); break; // alarm: shift, div-zero
    case 19: out = (int)between(0, INT_MAX / 2) << 1; break; // safe: shift
    case 20: out = (int)between(0, INT_MAX / 2 + 1) << 1; break; // alarm: shift
    case 21: out = (int)between(-1, 1) << 1; break; // alarm: shift
    case 22: out = (int)between(-9, 9) >> 1; break; // safe: shift
    case 23: out = (int)(between(INT_MIN, INT_MAX) + 0.0); break; // safe: float-cast
    case 24: out = (int)(between(0, INT_MAX) + 1.0); break; // alarm: float-cast
    case 25: out = (int)(between(INT_MIN, 0) - 1.0); break; // alarm: float-cast
    case 26: out = (unsigned)(between(0, UINT_MAX) - 0.5); break; // safe: float-cast
    case 27: out = (unsigned)(between(0, 9) - 1.0); break; // alarm: float-cast
    }
    return 0;
}
