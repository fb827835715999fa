// Status flags set together with a pointer and a divisor decide later whether those may be used.
#include <stddef.h>
extern int __VERIFIER_nondet_int(void);

int main(void) {
    int storage = 40;
    int *reading = NULL;
    int period = 0;
    int have_reading = 0, have_period = 0;
    if (__VERIFIER_nondet_int()) {
        reading = &storage;
        have_reading = 1;
    }
    int requested = __VERIFIER_nondet_int();
    if (requested > 0 && requested <= 1000) {
        period = requested;
        have_period = 1;
    }
    int rate = 0;
    if (have_reading && have_period)
        rate = *reading / period;
    if (__VERIFIER_nondet_int() && (have_reading || have_period))
        rate = *reading; // alarm: null
    if (__VERIFIER_nondet_int() && have_reading)
        rate = 1000 / period; // alarm: div-zero
    return rate;
}
