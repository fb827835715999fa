// Each check of an access, on the last place that passes and the first that fails.
// options: --effort fast
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

long input(void);
static long out;
static const int constants[4] = {1, 2, 3, 4};
static struct row {
    int before, items[4], after;
} row, rows[2];
static int words[4], grid[2][4];

static long between(long low, long high) {
    long value = input();
    return value < low || value > high ? low : value;
}

static int *at(void *base, long low, long high) {
    return (int *)((char *)base + between(low, high));
}

int main(void) {
    char *block = malloc(between(8, 16));
    if (!block)
        return 0;
    switch (input()) {
    case 0: out = words[between(0, 3)]; break; // safe: bounds
    case 1: out = words[between(0, 4)]; break; // alarm: bounds
    case 2: out = words[between(-1, 3)]; break; // alarm: bounds
    case 3: out = &words[between(0, 4)] != 0; break; // safe: bounds
    case 4: out = &words[between(0, 5)] != 0; break; // alarm: bounds
    case 5: out = *at(words, 0, 12); break; // safe: bounds
    case 6: out = *at(words, 0, 13); break; // alarm: bounds
    case 7: out = *at(words, -1, 12); break; // alarm: bounds
    case 8: out = *at(words, 13, 13); break; // error: bounds
    case 9: out = *at(row.items, 0, 12); break; // safe: bounds
    case 10: out = *at(row.items, 0, 13); break; // alarm: bounds
    case 11: out = *at(row.items, -1, 12); break; // alarm: bounds
    case 12: out = *at(((struct row *)at(rows, 0, 28))->items, 0, 12); break; // safe: bounds
    case 13: out = *at(((struct row *)at(rows, 0, 29))->items, 0, 12); break; // alarm: bounds
    case 14: out = *at(((struct row *)at(rows, -5, 0))->items, 0, 12); break; // alarm: bounds
    case 15: *at(block, 0, 4) = 0; break; // safe: bounds
    case 16: *at(block, 0, 5) = 0; break; // alarm: bounds
    case 17: *at(block, 13, 13) = 0; break; // error: bounds
    case 18: *at((void *)constants, 0, 4) = 0; break; // error: bounds
    case 19: *(input() ? words : (int *)constants) = 0; break; // alarm: bounds
    case 20: out = *(input() ? words : (int *)0); break; // alarm: null
    case 21: out = *(int *)between(4096, 4096); break; // alarm: bounds
    case 22: memset(words, 0, between(0, 16)); break; // safe: bounds
    case 23: memset(words, 0, between(0, 17)); break; // alarm: bounds
    case 24: free(block + between(0, 1)); break; // alarm: lifetime
    case 25: free(input() ? block : (char *)words); break; // alarm: lifetime
    case 26: free(input() ? block : 0); break; // safe: lifetime
    case 27: out = (input() ? words : row.items) < words; break; // alarm: pointer-compare
    case 28: out = at(words, 0, 12) - words; break; // safe: pointer-compare
    case 29: { int array[between(-1, 4)]; out = sizeof array; break; } // alarm: bounds
    case 30: { int array[between(1, 4)]; out = sizeof array; break; } // safe: bounds
    case 31: out = *(int *)(input() ? (void *)words : (void *)input); break; // alarm: bounds
    case 32: out = *at(((struct row *)at(rows + 1, 9, 9))->items, 0, 12); break; // alarm: bounds
    case 33: { int *wild; out = *wild; break; } // alarm: uninit, bounds
    case 34: out = grid[0][between(0, 4)]; break; // alarm: bounds
    case 35: free(stdin); break; // error: lifetime
    case 36: *at(((struct { int items[4], after; } *)block)->items, 0, 12) = 0; break; // alarm: bounds
    }
    return 0;
}
