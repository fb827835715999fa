// A pointer that may be dead, uninitialized or anything has its alarms once, not at each access.
// options: --effort fast
#include <stdlib.h>

int __VERIFIER_nondet_int(void);

struct pair {
    int first, second;
};

struct pair *elsewhere(void);
static struct pair *kept;

int main(void) {
    struct pair *block = malloc(sizeof *block), *pair;
    kept = __VERIFIER_nondet_int() ? block : elsewhere();
    if (__VERIFIER_nondet_int())
        free(block);
    kept->second = 1; // alarm: lifetime, bounds, null
    kept->first = 1;  // safe: lifetime, bounds, null
    if (__VERIFIER_nondet_int())
        pair = elsewhere();
    pair->second = 1; // alarm: uninit, bounds, null
    pair->first = 1;  // safe: bounds
    if (__VERIFIER_nondet_int())
        free(block); // alarm: lifetime
    kept->first = 2; // alarm: lifetime, bounds
    return 0;
}
