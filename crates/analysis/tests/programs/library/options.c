// `getopt` gives an argument with just the options that take one.
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include "inputs.h"

int main(int argc, char **argv) {
    static int verbose;
    static const struct option table[] = {{"size", 1, NULL, 's'}, {"verbose", 0, &verbose, 1}, {0}};
    int letter, count = 0;
    while ((letter = getopt_long(argc, argv, "n:qo::", table, NULL)) != -1) {
        switch (letter) {
        case 'n':
        case 's':
            count = atoi(optarg); // safe: null, bounds
            break;
        case 'o':
            puts(optarg); // alarm: null
            break;
        case 'q':
            if (ANY)
                puts(optarg); // error: null
            break;
        }
    }
    if (optind < argc)
        puts(argv[optind]); // safe: bounds, null
    if (ANY)
        puts(argv[optind]); // alarm: bounds, null
    return count / (1 - verbose); // alarm: div-zero
}
