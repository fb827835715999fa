// A join of two strings notes where each ends, and relations then speak of that zero.
#include <stdio.h>
#include <string.h>

int __VERIFIER_nondet_int(void);

static char name[16] = "abc";

int main(void) {
    char text[16] = "";
    int level = __VERIFIER_nondet_int() & 1;
    int scene = __VERIFIER_nondet_int();
    while (scene == 2 && __VERIFIER_nondet_int())
        level--; // alarm: signed-overflow
    for (int round = 0; scene == 3 && round < 2; round++) {
        if (strlen(text) + strlen(name) < 16)
            strcat(text, name); // safe: bounds
    }
    return level;
}
