// A large struct that is passed by value is read by the call, with no copy in the caller's code.
// options: --effort fast --target x86_64-linux-gnu
unsigned input(void);

struct big {
    long words[4];
};
static struct big items[4];

long elsewhere(struct big value);

static long first(struct big value) {
    return value.words[0]; // safe: bounds
}

int main(void) {
    struct big *item = items + input() % 5;
    switch (input()) {
    case 0: return first(*item); // alarm: bounds
    case 1: return elsewhere(*item); // alarm: bounds
    case 2: return elsewhere(*(input() ? items : 0)); // alarm: null
    case 3: return elsewhere(items[0]) ? 1 / (items[0].words[0] + 1) : 0; // safe: div-zero
    default: return first(items[input() % 4]); // safe: bounds
    }
}
