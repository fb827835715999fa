#include "check.h"

struct Large { long values[9]; };
struct Wide { u64 a : 60, b : 60, c : 60; } __attribute__((packed));
typedef float Floats __attribute__((ext_vector_type(3)));
#ifndef __MSP430__
_Thread_local
#endif
int local;
extern int absent __attribute__((weak));
int setjmp(void *);

double variadic(int count, ...) {
    __builtin_va_list list, copy;
    __builtin_va_start(list, count);
    __builtin_va_copy(copy, list);
    double sum = __builtin_va_arg(list, double) + __builtin_va_arg(copy, int);
    __builtin_va_end(list);
    return sum;
}

double passes(struct Large large) { return variadic(1, large, 1.0f, 1.0L); }
u64 wide(struct Wide *w) { w->b = 5; return w->c; }
Floats swizzle(Floats v) { v.xy = v.zx; return v * 2; }
_Complex long double product(_Complex long double a, _Complex float b) { return a * b / a; }
double math(double x, float y) { return x * x + __builtin_fabs(x) + __builtin_floorf(y) + __builtin_fmax(x, 1); }
int classes(double x) { return __builtin_isnormal(x) + __builtin_signbit(x) + __builtin_abs((int)x); }
int jumps(void *buffer) { int x = 1; if (setjmp(buffer)) return x; x = 2; return 0; }

int machine(volatile int *port) {
    int value;
    __asm__ volatile("" ::: "memory");
    __asm__("nop" : "=r"(value) : "r"(*port));
    __asm__ goto("nop" :::: out);
    __builtin_prefetch(&local);
    return value + (&absent != 0) + (__builtin_return_address(0) != 0) + __builtin_object_size((int *)port, 0);
out:
    return local;
}
