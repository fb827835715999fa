// Reads of bytes, bits and variables, at the edge of what is initialized.
// options: --effort fast
#include <string.h>

long input(void);
static long out;

int main(void) {
    struct { unsigned low : 4, middle : 4, high : 24; } bits;
    union { int whole; char bytes[4]; __int128 wide; } word;
    char text[8];
    int maybe;
    bits.middle = 1;
    memset(word.bytes, 1, 3);
    if (input())
        maybe = 1;
    switch (input()) {
    case 0: out = bits.middle; break; // safe: uninit
    case 1: out = bits.low; break; // alarm: uninit
    case 2: out = bits.high; break; // alarm: uninit
    case 3: out = word.bytes[2]; break; // safe: uninit
    case 4: out = word.bytes[3]; break; // error: uninit
    case 5: out = word.whole; break; // alarm: uninit
    case 6: memset(&word, 0, 15); out = word.wide != 0; break; // alarm: uninit
    case 7: memset(&word, 0, 16); out = word.wide != 0; break; // safe: uninit
    case 8: out = maybe; break; // alarm: uninit
    case 9: strcpy(text, input() ? "a" : "abc"); out = text[1]; break; // safe: uninit
    case 10: strcpy(text, input() ? "a" : "abc"); out = text[2]; break; // alarm: uninit
    case 11: strcpy(text + 1, input() ? "a" : "abc"); out = text[0]; break; // alarm: uninit
    case 12: strcpy(text, input() ? "a" : "abc"); out = *(short *)(text + 1); break; // alarm: uninit
    case 13: { // A store to one bit-field leaves the others as they are.
        __typeof__(bits) copy = bits;
        copy.low = copy.middle;
        out = copy.high; // alarm: uninit
        break;
    }
    case 14: // After its first read, a variable may have any value.
        memcpy(text, input() ? text + 4 : "\0\0\0", 4);
        out = *(int *)text; // alarm: uninit
        out = 1 / (*(int *)text ^ 7); // alarm: div-zero
        break;
    case 15:
        if (input())
            bits.low = 1;
        out = bits.low; // alarm: uninit
        out = bits.high; break; // alarm: uninit
    case 16: // A test of a doubtful bit-field says nothing of its neighbours.
        if (input())
            bits.low = input();
        if (bits.low > 2) // alarm: uninit
            out = bits.high; // alarm: uninit
        break;
    case 17: // Nor does a test of a sound one.
        bits.low = input();
        if (bits.low > 2) // safe: uninit
            out = bits.high; // alarm: uninit
        break;
    case 18: {
        struct { unsigned __int128 low : 70, high : 58; } wide;
        memset(&wide, 0, 8);
        out = wide.high; break; // alarm: uninit
    }
    }
    return 0;
}
