// Runs are kept apart by a status, by a small index, and at the user's hint.
#include <overproof.h>

static int open_channel(int id, int *rate) {
    if (id < 0 || id > 3)
        return -1;
    *rate = 100 * (id + 1);
    return 0;
}

static const struct { int start, length; } fields[] = {{0, 8}, {8, 4}, {12, 2}, {14, 3}};

int main(void) {
    int rate, status = open_channel(__VERIFIER_nondet_int(), &rate), result = 0;
    char record[16] = {0};
    if (status == 0)
        result = 1000 / rate; // safe: uninit, div-zero
    if (status <= 0 && __VERIFIER_nondet_int())
        result = rate > 0; // alarm: uninit
    unsigned field = __VERIFIER_nondet_uint() % 3;
    result += record[fields[field].start + fields[field].length - 1]; // safe: bounds
    if (__VERIFIER_nondet_int()) {
        field = __VERIFIER_nondet_uint() % 4;
        result += record[fields[field].start + fields[field].length - 1]; // alarm: bounds
    }
    int side = __VERIFIER_nondet_uchar() % 5;
    __ikos_partitioning_var_int(side);
    return result + record[side * (4 - side) * 3]; // safe: bounds
}
