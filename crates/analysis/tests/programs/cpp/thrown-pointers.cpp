// A thrown pointer is converted for its handler, and an exception dies with its handler.
extern "C" int __VERIFIER_nondet_int(void);
struct A { int a = 1; }; struct B { int b = 0; }; struct C : A, B {};
static C c;
int main() {
    switch (__VERIFIER_nondet_int()) {
    case 0: try { throw &c; } catch (B *p) { return 1 / p->b; } // alarm: div-zero
    case 1: try { throw nullptr; } catch (int *p) { return *p; } // alarm: null
    case 2: { int *p; try { throw 1; } catch (int &x) { p = &x; } return *p; } // alarm: lifetime
    }
}
