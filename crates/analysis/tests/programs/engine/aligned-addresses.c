// options: --effort fast
#include <stdint.h>
#include <stdlib.h>

int __VERIFIER_nondet_int(void);
static _Alignas(8) char aligned[32];
static char loose[3];

static unsigned padding(const char *address) {
    return -(uintptr_t)address % 8;
}

int main(int argc, char **argv) {
    char *block = malloc(32);
    if (!block || argc < 2)
        return 0;
    switch (__VERIFIER_nondet_int()) {
    case 0:
        return loose[padding(aligned) + padding(block + 6)]; // safe: bounds
    case 1:
        return loose[padding(aligned + 5)]; // error: bounds
    case 2:
        return loose[padding(loose)]; // alarm: bounds
    case 3:
        return loose[padding(argv[1])]; // alarm: bounds
    case 4:
        return loose[(uintptr_t)argv[1] & 7]; // alarm: bounds
    case 5:
        return loose[(uintptr_t)argv[1] % 8]; // alarm: bounds
    default:
        return loose[(uintptr_t)aligned % 16]; // alarm: bounds
    }
}
