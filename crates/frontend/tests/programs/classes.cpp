#include "check.h"

struct Shape {
    virtual int sides() const { return 0; }
    int twice() const { return 2 * sides(); }
};
struct Named { int id = 7; virtual int name() { return id; } };
struct Square : Named, Shape { int sides() const override { return 4 + id - 7; } };

int started = opaque(5);
struct Counter {
    int &count;
    explicit Counter(int &count) : count(count) { count += 10; }
    ~Counter() { count -= 9; }
};
struct Empty {};
template <class T> T same(T value) { return value; }

void ok_virtual_calls() {
    Square square;
    const Shape &shape = square;
    int (Shape::*member)() const = &Shape::sides;
    CHECK(shape.twice() == 8 && (shape.*member)() == 4 && started == 5);
}

void ok_destructors() {
    int count = 0;
    for (int i = 0; i < 3; i++) {
        Counter counter(count);
        if (i == 0) continue;
        if (opaque(i) && Counter(count).count) break;
    }
    CHECK(count == 3);
}

void ok_lambdas() {
    int sum = 0, values[] = {1, 2, 3};
    auto add = [&sum, empty = same(Empty{})](int value) { sum += same(value); };
    for (int value : values) add(value);
    CHECK(sum == 6);
}

int ok_shift_into_sign() { return 1 << opaque(INT_BITS - 1); }
int fails_shift_past_sign() { return 2 << opaque(INT_BITS - 1); }
int fails_trap_no_return() { opaque(0); }
int fails_lifetime_temporary() { const int &value = same<const int &>(opaque(1)); return value; }
