// The runs that pass a doubtful check go on, down to the last of them.
// options: --effort fast
#include <stdlib.h>
#include <string.h>

long input(void);
static long out;
static struct {
    int before, items[4], after;
} row;
static int words[4], others[4];

static long between(long low, long high) {
    long value = input();
    return value < low || value > high ? low : value;
}

int main(void) {
    long n = between(-9, 99);
    char *block = malloc(between(8, 16)), *bytes = (char *)words, *member = (char *)row.items;
    if (!block)
        return 0;
    switch (input()) {
    case 0:
        out = words[n]; // alarm: bounds
        out = 1 / (n - 3); // alarm: div-zero
        return 1 / n; // alarm: div-zero
    case 1:
        out = *(int *)(bytes + n); // alarm: bounds
        out = 1 / (n - 12); // alarm: div-zero
        return 1 / n; // alarm: div-zero
    case 2:
        out = *(int *)(member + n); // alarm: bounds
        out = 1 / (n - 12); // alarm: div-zero
        return 1 / n; // alarm: div-zero
    case 3:
        *(int *)(block + n) = 0; // alarm: bounds
        return 1 / (n - 12); // alarm: div-zero
    case 4: {
        size_t size = between(0, 99);
        memset(member + 4, 0, size); // alarm: bounds
        return 1 / (size - 12); // alarm: div-zero
    }
    case 5: {
        size_t size = between(0, 99);
        memset(block + 4, 0, size); // alarm: bounds
        return 1 / (size - 12); // alarm: div-zero
    }
    case 6:
        *(int *)(block + 12) = 0; // alarm: bounds
        return 1 / n; // alarm: div-zero
    case 7:
        out = 1u << n; // alarm: shift
        out = 1 / (n - 31); // alarm: div-zero
        return 1 / n; // alarm: div-zero
    case 8:
        out = (int)n << 1; // alarm: shift
        return 1 / out; // alarm: div-zero
    case 9: {
        int *either = input() ? words : others;
        out = either - words; // alarm: pointer-compare
        return 1 / out; // alarm: div-zero
    }
    case 10:
        out = (int *)input() < words; // alarm: pointer-compare
        return 1 / n; // alarm: div-zero
    case 11: {
        struct { struct { int items[2], after; } rows[2]; int after; } table = {{{{1, 1}, 1}, {{0, 1}, 1}}, 1};
        return 1 / table.rows[n & 1].items[0]; // alarm: div-zero
    }
    case 12:
        free(block + between(0, 1)); // alarm: lifetime
        return 1 / n; // alarm: div-zero
    }
    return 0;
}
