// A set of signals has to be filled before it is changed or read.
#include <signal.h>

int __VERIFIER_nondet_int(void);

int main(void) {
    sigset_t set, unset;
    char small[8];
    sigemptyset(&set); // safe: bounds
    sigaddset(&set, SIGINT); // safe: uninit, bounds
    if (__VERIFIER_nondet_int())
        sigdelset(&unset, SIGINT); // alarm: uninit
    if (__VERIFIER_nondet_int())
        sigfillset((sigset_t *)small); // error: bounds
    return 8 / (sigismember(&set, SIGINT) + 2); // safe: uninit, div-zero
}
