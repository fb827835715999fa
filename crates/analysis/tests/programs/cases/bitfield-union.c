// Bit-fields overlaid on an input word through a union are used as indices and shift amounts.
#include <assert.h>
extern int __VERIFIER_nondet_int(void);
extern unsigned int __VERIFIER_nondet_uint(void);

union command {
    unsigned raw;
    struct { unsigned unit : 3; unsigned scale : 6; signed trim : 4; unsigned rest : 19; } f;
};

static const int unit_size[8] = { 1, 2, 4, 8, 16, 32, 64, 128 };
static const int trim_step[16] = { 0 };

int main(void) {
    union command cmd;
    cmd.raw = __VERIFIER_nondet_uint();
    int size = unit_size[cmd.f.unit];
    int step = trim_step[cmd.f.trim + 8];
    unsigned long long span = 1ULL << cmd.f.scale;
    assert(cmd.f.trim >= -8 && cmd.f.trim <= 7);
    if (__VERIFIER_nondet_int())
        return (1u << cmd.f.scale) > 64u; // alarm: shift
    if (__VERIFIER_nondet_int())
        return trim_step[cmd.f.trim]; // alarm: bounds
    return span > 16 ? size : step;
}
