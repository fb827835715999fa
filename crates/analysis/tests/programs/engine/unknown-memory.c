// The first pass loses these pointers and formats and a sharper one finds them.
#include <stdio.h>
#include <stdlib.h>

int __VERIFIER_nondet_int(void);
long __VERIFIER_nondet_long(void);

struct pair {
    int first, second;
};

union word {
    long number;
    struct pair *pair;
    void (*release)(void *);
};

static int fill(union word *word, struct pair *pair) {
    int is_pair = 0;
    if (__VERIFIER_nondet_int()) {
        word->pair = pair;
        is_pair = 1;
    } else {
        word->number = __VERIFIER_nondet_long();
    }
    return is_pair;
}

int main(void) {
    union word word;
    struct pair *pair = malloc(sizeof *pair);
    if (!pair)
        return 0;
    pair->first = 1;
    switch (__VERIFIER_nondet_int()) {
    case 0:
        return fill(&word, pair) ? word.pair->first : 0; // safe: bounds, lifetime, uninit
    case 1:
        return fill(&word, pair) ? word.pair->second : 0; // traced: uninit
    case 2:
        if (fill(&word, pair)) {
            struct pair copy = *word.pair;
            return copy.second; // traced: uninit
        }
        return 0;
    case 3: {
        char format[] = "%p";
        int is_text = 0;
        if (__VERIFIER_nondet_int())
            format[1] = 's', is_text = 1;
        free(pair);
        return is_text ? printf(format, pair) : 0; // traced: lifetime
    }
    case 4: {
        int is_function = 0;
        if (__VERIFIER_nondet_int())
            word.release = free, is_function = 1;
        else
            word.number = __VERIFIER_nondet_long();
        if (is_function)
            word.release(pair);
        return pair->first; // alarm: lifetime
    }
    default: {
        int is_pair = fill(&word, pair);
        free(pair);
        return is_pair ? word.pair->first : 0; // traced: lifetime
    }
    }
}
