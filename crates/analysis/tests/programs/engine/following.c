// A run that known values decide is followed to its end, with unknown data flowing along.
unsigned char __VERIFIER_nondet_uchar(void);
static unsigned char samples[300];

int main(void) {
    int filled[3000], total = 0;
    for (int i = 0; i < 3000; i++)
        filled[i] = i % 7;
    for (int i = 0; i < 300; i++)
        samples[i] = __VERIFIER_nondet_uchar();
    for (int round = 0; round < 40; round++)
        for (int i = 0; i < 300; i++)
            total += samples[i] * filled[10 * i]; // safe: signed-overflow, uninit
    int grown = 1;
    for (int i = 0; i < 31; i++)
        grown *= 2; // alarm: signed-overflow
    return total;
}
