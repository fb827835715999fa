// options: --effort fast
int __VERIFIER_nondet_int(void);
static char minute[60], byte[256], short_byte[255];

static long limbs[2];

static void carry_in_memory(int is_overwritten) {
    limbs[0] = __VERIFIER_nondet_int();
    long carry = limbs[0] >> 8;
    limbs[!is_overwritten] = __VERIFIER_nondet_int();
    long rest = limbs[0] - carry * 256;
    if (is_overwritten)
        byte[rest] = 1; // alarm: bounds
    else
        byte[rest] = 1; // safe: bounds
}

int main(void) {
    carry_in_memory(0);
    carry_in_memory(1);
    int x = __VERIFIER_nondet_int();
    unsigned u = (unsigned)__VERIFIER_nondet_int();
    minute[u - u / 60 * 60] = 1; // safe: bounds
    byte[u - (u >> 8 << 8)] = 1; // safe: bounds
    byte[x - (x >> 8) * 256] = 1; // safe: bounds, signed-overflow
    long wide = x, carry = (wide + 128) >> 8;
    byte[128 + (wide - carry * 256)] = 1; // safe: bounds
    switch (__VERIFIER_nondet_int()) {
    case 0:
        return minute[x - x / 60 * 60]; // alarm: bounds
    case 1:
        return short_byte[128 + (wide - carry * 256)]; // alarm: bounds
    case 2:
        return byte[wide - carry * 256]; // alarm: bounds
    case 3:
        return minute[u - u / 60 * 59]; // alarm: bounds
    case 4:
        return x - (int)((unsigned)x + 128) / 256 * 256; // alarm: signed-overflow
    default:
        return x < 0 ? 0 : minute[x - 60 * (x / 60)]; // safe: bounds
    }
}
