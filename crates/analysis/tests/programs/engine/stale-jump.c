// A jump into a function that has returned, by a call that was valid before.
#include <setjmp.h>
static jmp_buf landing;
static void bail(void) {
    int sum = 0;
    for (int i = 0; i < 60; i++) sum += i;
    longjmp(landing, 1); // alarm: call
}
static void guarded(void) {
    if (!setjmp(landing)) bail();
}
int main(void) {
    guarded();
    bail();
    return 0;
}
