// A struct with one unset member is copied whole, and then its members are read.
#include <assert.h>
extern int __VERIFIER_nondet_int(void);

struct motor { int id; short speed; int limit; };

static void motor_setup(struct motor *m, int id) {
    m->id = id;
    m->speed = 100;
}

int main(void) {
    struct motor first;
    motor_setup(&first, 7);
    struct motor copy = first;
    assert(copy.id == 7 && copy.speed == 100);
    struct motor spare = { .id = 9 };
    assert(spare.limit == 0);
    if (__VERIFIER_nondet_int()) {
        if (copy.speed > copy.limit) // alarm: uninit
            return 1;
    }
    copy.limit = 250;
    return copy.speed > copy.limit;
}
