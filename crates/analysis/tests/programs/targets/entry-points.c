// Only what the entry points reach is analyzed, with the globals as any of them leaves them.
// options: -e arm,fire
static int divisor = 1;

void arm(void) { divisor = 0; }

void unused(void) { divisor = 1 / (divisor - divisor); } // dead

int fire(int *result) {
    *result = 10 / (divisor + 1); // safe: div-zero, null
    return 10 / divisor; // alarm: div-zero
}
