// A member array inside an element of another is bound by both.
struct in { int x[2]; int y; };
struct out { struct in i[2]; int z; };
int main(void) {
    struct out o = {0};
    struct in *p = o.i;
    p += 2;
    p->x[0] = 1; // alarm: bounds
    return 0;
}
