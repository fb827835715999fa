// An option loop reads each argument and the value that follows an option, with and without checking argc.
#include <stddef.h>
extern int __VERIFIER_nondet_int(void);

int main(int argc, char **argv) {
    int verbose = 0;
    char output = 0;
    for (int i = 1; i < argc; i++) {
        const char *arg = argv[i];
        if (arg[0] != '-')
            continue;
        if (arg[1] == 'v')
            verbose = 1;
        if (arg[1] == 'o' && i + 1 < argc)
            output = argv[i + 1][0];
        if (arg[1] == 'o' && __VERIFIER_nondet_int())
            output = argv[i + 1][0]; // alarm: null
    }
    if (argv[argc] != NULL)
        return 2;
    return verbose && output;
}
