/* Two member arrays of one struct that change roles. */
extern unsigned input(void);

static struct {
    int *front, *back;
    int first[40], second[40];
} state;

static void shift(unsigned by) {
    int *from = state.front, *end = from + 40 - by, *to = &state.back[by];
    while (from < end)
        *to++ = *from++; // safe: bounds
}

static void shift_too_far(unsigned by) {
    int *from = state.front, *end = from + 40 - by, *to = &state.back[by];
    while (from < end)
        *++to = *from++; // alarm: bounds
}

int main(void) {
    state.front = state.first;
    state.back = state.second;
    while (input()) {
        shift(input() % 40);
        if (input())
            shift_too_far(input() % 40);
        int *old = state.front;
        state.front = state.back;
        state.back = old;
    }
    return 0;
}
