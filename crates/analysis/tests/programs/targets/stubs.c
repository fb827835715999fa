// A stub, written with the intrinsics, replaces the built-in model of its function.
#include <overproof.h>

long read(int descriptor, void *buffer, size_t size) {
    __ikos_assert(descriptor >= 0); // alarm: assert
    __ikos_abstract_mem(buffer, size); // alarm: bounds
    return size;
}

int rand(void) {
    int value = __ikos_nondet_int();
    __ikos_assume(value >= 1 && value <= 6);
    return value;
}

int main(void) {
    char frame[4];
    if (read(rand() - 2, frame, sizeof frame) != 4)
        return 1; // dead
    if (frame[3]) // safe: uninit
        return read(0, frame, 5);
    return 60 / rand(); // safe: div-zero
}
