// A request that is too large gives null, and the run goes on with its size.
// options: -d zone --target arm-none-eabi
void *malloc(unsigned size);
unsigned input(void);
static char *block;

static int any_size(unsigned size) {
    if (size > 10)
        block = malloc(size);
    return 1 / (size - 0x90000000u); // alarm: div-zero
}

static int one_of_two_sizes(unsigned size, int is_wanted) {
    if (is_wanted)
        block = malloc(size);
    else if (size != 8)
        return 0;
    return 1 / (size - 0x80000008u); // alarm: div-zero
}

int main(void) {
    any_size(input());
    return one_of_two_sizes(input() ? 8 : 0x80000008u, input());
}
