// Truth values and exceptions keep the runs that they tell apart separate.
extern "C" int __VERIFIER_nondet_int(void);
struct Box { int *p; bool full() const { return p != nullptr; } };
struct Flag { bool on; bool get() const { return on; } };
struct A {}; struct B { int n; };
static void check(int x) { if (x < 0) throw A(); if (x > 4) throw B{x}; }
int main() {
    int x = 1; Box b{__VERIFIER_nondet_int() ? &x : nullptr}; Flag f{__VERIFIER_nondet_int() != 0};
    if (b.full()) x = *b.p; 
    if (f.get()) x = 1 / f.on; 
    try { check(__VERIFIER_nondet_int()); } catch (const B &e) { return 1 / e.n; } catch (const A &) {}
}
