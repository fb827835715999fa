// `inequalities` loses the pointer, and would take what is copied through it for initialized.
unsigned input(void);

struct pair {
    int first, second;
};

int main(void) {
    struct pair half, copy = {0, 0};
    half.first = 1;
    union { long number; struct pair *pair; } words[4] = {{.pair = &half}, {.pair = &half}, {input()}, {.pair = &half}};
    for (int i = 0; i < 4; i++)
        if (i != 2 && input())
            copy = *words[i].pair; // safe: bounds
    return copy.second; // alarm: uninit
}
