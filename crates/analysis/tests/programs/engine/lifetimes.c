// Pointers that outlive what they point to, however they are held.
#include <stdlib.h>
int __VERIFIER_nondet_int(void);

static void plain(void) { int *p; { int x = 1; p = &x; } *p = 2; } // error: lifetime

static void round_before(void) {
    int *p = 0;
    for (int i = 0; i < 2; i++) {
        int x = i;
        if (p) *p = 1; // alarm: lifetime
        p = &x;
    }
}

static void disguised(void) {
    int *block = malloc(sizeof *block);
    if (!block) return;
    int *p = (int *)((unsigned long)block ^ 5 ^ 5);
    *p = 1; // imprecise: bounds // safe: null
    *p = 2; // safe: bounds
    free(block);
    *p = 3; // alarm: bounds
}

int main(void) {
    int n = __VERIFIER_nondet_int();
    switch (__VERIFIER_nondet_int()) {
    case 0: plain(); break;
    case 2: round_before(); break;
    case 3: disguised(); break;
    case 4: if (n >= -1 && n <= 5) { int a[n]; (void)a; } break; // alarm: bounds
    case 5: if (n >= 1 && n <= 5) { int a[n]; a[0] = 1; } break; // safe: bounds
    }
    return 0;
}
