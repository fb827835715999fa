/* Pointers and counters that move together. */
#include <stddef.h>

extern unsigned input(void);
extern int source[5000];
int target[5000];

static int copy(size_t count, size_t skip) {
    if (count > 5000 || skip > 5000 - count)
        return 1;
    int *to = target + skip;
    for (const int *from = source, *end = source + count; from < end;)
        *to++ = *from++; // safe: bounds
    return 0;
}

static int spread(unsigned count) {
    if (count > 2500)
        return 1;
    int *to = target;
    while (count--) {
        to[1] = 0; // safe: bounds
        to += 2;
    }
    return 0;
}

static int until_equal(size_t count) {
    if (count > 5000)
        return 1;
    for (int *at = target, *end = target + count; at != end; at++)
        *at = 1; // safe: bounds
    return 0;
}

static int copy_wrong(size_t count, size_t skip) {
    if (count > 5000 || skip > 5001 - count)
        return 1;
    int *to = target + skip;
    for (const int *from = source, *end = source + count; from < end;)
        *to++ = *from++; // alarm: bounds
    return 0;
}

static int spread_wrong(unsigned count) {
    if (count > 2501)
        return 1;
    int *to = target;
    while (count--) {
        to[1] = 0; // alarm: bounds
        to += 2;
    }
    return 0;
}

static int until_equal_wrong(size_t count) {
    if (count > 5001)
        return 1;
    for (int *at = target, *end = target + count; at != end; at++)
        *at = 1; // alarm: bounds
    return 0;
}

int main(void) {
    switch (input()) {
    case 0:
        return copy(input(), input());
    case 1:
        return copy_wrong(input(), input());
    case 2:
        return spread(input());
    case 3:
        return spread_wrong(input());
    case 4:
        return until_equal(input());
    case 5:
        return until_equal_wrong(input());
    }
    return 0;
}
