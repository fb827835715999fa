// options: -d interval
extern unsigned input(void);

int a[100];

int main(void) {
    long i = input(), j = input(), size = input();
    if (size > 100)
        return 1;
    if (2 * i + j < size)
        a[j + i + i] = 0; // imprecise: bounds
    if (2 * i + j <= size)
        a[j + 2 * i] = 1; // alarm: bounds
    return 0;
}
