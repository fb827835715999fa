// Members that lie outside their object, and conversions that overflow.
// options: -a pointer-overflow,float-special
struct n { struct n *next; int v; };
static char bytes[16];
int main(void) {
    struct n *p = (void *)(bytes + 12);
    int *q = &p->v; // alarm: pointer-overflow
    double d = 1e300;
    float f = d; // alarm: float-special
    return 0;
}
