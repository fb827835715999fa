#include "check.h"

int fails_overflow_add(void) { return opaque(INT_MAX) + 1; }
int fails_overflow_constant(void) { return INT_MAX + 1; }
int fails_overflow_negate(void) { return -opaque(INT_MIN); }
void fails_overflow_unused(void) { opaque(INT_MAX) * 2; }
void fails_overflow_increment(void) { int x = INT_MAX; x++; }
int fails_overflow_quotient(void) { return opaque(INT_MIN) / -1; }
int fails_overflow_remainder(void) { return opaque(INT_MIN) % opaque(-1); }
int fails_overflow_constant_quotient(void) { return INT_MIN / -1; }
int fails_zero_divisor(void) { return 1 / opaque(0); }
int fails_zero_constant(void) { return 1 / 0; }
int fails_zero_constant_divisor(void) { return opaque(1) % 0; }
unsigned fails_zero_before_division(void) { unsigned x = 4; return x / (1u / 0u); }
int fails_shift_count(void) { return 1 >> opaque(INT_BITS); }
int fails_shift_negative_count(void) { return 1ull << opaque(-1); }
int fails_shift_wide_count(void) { long long n = 1ll << 32; return 1u << n; }
int fails_shift_wide_constant_count(void) { return opaque(1) << (1ll << 32); }
int fails_shift_constant(void) { return 1 << 40; }
int fails_shift_constant_count(void) { return opaque(1) << 40; }
int fails_shift_constant_into_sign(void) { return 1 << (INT_BITS - 1); }
int fails_shift_into_sign(void) { return 1 << opaque(INT_BITS - 1); }
int fails_shift_negative(void) { return opaque(-1) << 1; }
void fails_shift_assignment(void) { int x = INT_MAX; x <<= 1; }
int fails_floatcast_constant(void) { return (int)1e20; }
int fails_floatcast_variable(void) { double x = 1e20; return x; }
void fails_trap_unreachable(void) { if (opaque(1)) __builtin_unreachable(); }
void fails_trap_trap(void) { __builtin_trap(); }
void fails_trap_assume(void) { int x = 0; __builtin_assume(x); }

void ok_wrapping(void) {
    unsigned x = -1;
    signed char c = 127;
    c++;
    CHECK(x + 1 == 0 && c == -128);
    CHECK(1u << opaque(INT_BITS - 1) != 0 && opaque(-8) >> 1 == -4 && (1 << 3) == opaque(8));
    CHECK(opaque(-7) / 2 == -3 && opaque(-7) % 2 == -1 && 6 / 3 == opaque(2));
}

void ok_builtins(void) {
    u32 x = 0x12345678, zero = 0;
    int sum;
    CHECK(__builtin_bswap32(x) == 0x78563412 && __builtin_bitreverse32(x) == 0x1e6a2c48);
    CHECK(__builtin_popcountll(x) == 13 && __builtin_clzll(x) == 35 && __builtin_ctzll(x) == 3);
    CHECK(__builtin_rotateleft32(x, 8) == 0x34567812 && __builtin_rotateright32(x, 36) == 0x81234567);
    CHECK(__builtin_rotateleft32(x, zero) == x && __builtin_rotateright32(x, zero) == x);
    CHECK(__builtin_add_overflow(opaque(INT_MAX), 1, &sum) && sum == INT_MIN);
    CHECK(!__builtin_mul_overflow(opaque(6), 7, &sum) && sum == 42);
    CHECK(__builtin_expect(x, 0) == x && !__builtin_constant_p(opaque(1)));
    CHECK(__builtin_elementwise_max(opaque(-1), 2) == 2 && __builtin_elementwise_min(x, zero) == 0);
}

void ok_floats(void) {
    double zero = 0, one = 1, infinity = one / zero, nan = zero / zero;
    float half = 0.5f;
    CHECK(half + half == one && -half < 0 && (int)(half + 2) == 2 && !(nan == nan) && nan != nan);
    CHECK(__builtin_isnan(nan) && !__builtin_isnan(infinity) && !__builtin_isnan(one));
    CHECK(__builtin_isinf(-infinity) && !__builtin_isinf(nan) && !__builtin_isinf(one));
    CHECK(__builtin_isfinite(one) && !__builtin_isfinite(nan) && !__builtin_isfinite(infinity));
    _Complex double z = __builtin_complex(one, one);
    z += z;
    CHECK(__real__ z == 2 && __imag__ z == 2);
}

typedef i32 Words __attribute__((vector_size(16)));
typedef u16 Halves __attribute__((vector_size(16)));
typedef u64 Longs __attribute__((vector_size(16)));

void ok_vectors(void) {
    Words a = {1, 2, 3, 4}, b = a * a + 1, partial;
    b[opaque(2)] = 7;
    CHECK(b[0] == 2 && b[opaque(1)] == 5 && b[2] == 7 && b[3] == 17 && (a < b)[0] == -1);
    b = __builtin_shufflevector(a, b, 7, 0, 0, 1);
    CHECK(b[0] == 17 && b[3] == 2);
    partial[1] = 9;
    CHECK(partial[1] == 9);
}

void ok_vector_casts_agree_with_memory(void) {
    union { Words words; u16 halves[8]; u64 longs[2]; } both = {{0x01020304, 0x05060708, -3, 4}};
    Halves halves = (Halves)both.words;
    Longs longs = (Longs)halves;
    for (int i = 0; i < 8; i++) CHECK(halves[i] == both.halves[i] && longs[i / 4] == both.longs[i / 4]);
}

int fails_bounds_lane(void) { Words a = {0}; return a[opaque(4)]; }
int fails_uninit_lane(void) { Words a; a[0] = 1; return a[1]; }

#ifndef __MSP430__
void ok_atomics(void) {
    _Atomic int counter = INT_MAX;
    int plain = 5, expected = 4;
    __c11_atomic_fetch_add(&counter, 1, __ATOMIC_SEQ_CST);
    CHECK(counter == INT_MIN && __sync_fetch_and_nand(&plain, 4) == 5 && plain == ~4);
    CHECK(!__atomic_compare_exchange_n(&plain, &expected, 1, 0, 5, 5) && expected == ~4);
    CHECK(__atomic_compare_exchange_n(&plain, &expected, 1, 0, 5, 5) && plain == 1);
}
#endif

#ifdef __SIZEOF_INT128__
void ok_int128(void) {
    unsigned __int128 x = (unsigned __int128)opaque(3) << 100;
    CHECK(x >> 99 == 6 && (u64)x == 0);
}
#endif
