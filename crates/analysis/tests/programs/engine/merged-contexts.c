// What is still told apart once the work budget has been passed.
// options: --effort fast
#include <stdlib.h>

int __VERIFIER_nondet_int(void);

#define FAN(name, below) \
    static unsigned name(unsigned a) { return below(4 * a) + below(4 * a + 1) + below(4 * a + 2) + below(4 * a + 3); }
static unsigned tire0(unsigned a) { return a; }
FAN(tire1, tire0) FAN(tire2, tire1) FAN(tire3, tire2) FAN(tire4, tire3) FAN(tire5, tire4) FAN(tire6, tire5)
FAN(tire7, tire6) FAN(tire8, tire7) FAN(tire9, tire8) FAN(tire10, tire9) FAN(tire11, tire10)

// Only a call that takes some work is merged with others.
static volatile int sink;
#define TEN(x) x x x x x x x x x x
#define WORK TEN(TEN(sink = sink;))

struct link {
    int *cell;
    long weight;
};

static void *allocate(size_t size) {
    void *block = malloc(size);
    if (!block)
        exit(1);
    return block;
}

static void *allocate_ints(size_t count) { return allocate(count * sizeof(int)); }

static int read_link(const struct link *link) {
    WORK
    return *link->cell; // safe: bounds, null
}

static int divide(int by_zero) {
    WORK
    int zero = 0;
    return by_zero ? 1 / zero : 0; // imprecise: div-zero
}

static int pick(int n) {
    WORK
    return divide(n == 2);
}

int main(void) {
    tire11(1);
    int *one = allocate_ints(1), *many = allocate_ints(8), *other = allocate_ints(2);
    one[0] = many[7] = 1; // safe: bounds
    free(other);
    many[6] = one[0]; // safe: lifetime, uninit
    struct link links[3] = {{one, __VERIFIER_nondet_int()}, {one, __VERIFIER_nondet_int()}, {one, 0}};
    read_link(&links[0]);
    read_link(&links[1]);
    read_link(&links[2]);
    pick(0);
    pick(3);
    pick(1);
    if (__VERIFIER_nondet_int())
        return other[0]; // error: lifetime
    return one[1]; // error: bounds
}
