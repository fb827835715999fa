// What the library writes on its less usual ways.
#include <stdio.h>
#include <sys/time.h>
int __VERIFIER_nondet_int(void);
static int eof(void) { int n = 7, v = 0; return sscanf("", "%n%d", &n, &v) == -1 ? 1 / n : 0; } // alarm: div-zero
static int two(int c) { int n = 7; char b[9]; sprintf(b, c ? "ab%n" : "c", &n); return 1 / (n - 7); } // alarm: div-zero
static int zone(void) { struct timeval t; struct timezone z = {5, 5}; gettimeofday(&t, &z); return 1 / z.tz_dsttime; } // alarm: div-zero
int main(void) {
    switch (__VERIFIER_nondet_int()) {
    case 0: return eof();
    case 1: return two(__VERIFIER_nondet_int());
    default: return zone();
    }
}
