// A bug that no pass can remove, after code that needs joins, widening and relations.
int __VERIFIER_nondet_int(void);
#define input() __VERIFIER_nondet_int()

static char table[100];
static int marks[2];

int main(void) {
    int count = input(), done = 0, left;
    if (count < 1 || count > 100)
        return 0;
    for (left = count; left > 0 && input(); left--) {
        table[done++] = 1; // safe: bounds
        if (input())
            marks[0] = left;
        else
            marks[1] = left;
    }
    if (input())
        left = 1;
    else
        left += done;
    return table[left]; // alarm: bounds
}
