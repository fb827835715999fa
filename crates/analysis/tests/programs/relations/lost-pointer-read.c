// The first pass knows a pointer that `inequalities` loses. A read through it hides no uninitialized bytes, so that
// pass still proves initialization elsewhere. `lost-pointer-copy.c` has the opposite case.
unsigned input(void);

int main(void) {
    int known = 1, found = 0, filled[1000];
    union { long number; int *pointer; } words[4] = {{.pointer = &known}, {.pointer = &known}, {input()}, {.pointer = &known}};
    for (int i = 0; i < 4; i++)
        if (i != 2)
            found |= *words[i].pointer; // safe: bounds
    unsigned count = input() % 1000;
    for (unsigned i = 0; i < count; i++)
        filled[i] = found;
    return count ? filled[count - 1] : 0; // safe: uninit
}
