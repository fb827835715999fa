// Unknown code may write what it is given, and a store through an unknown pointer is never skipped.
void log_value(int *value);
void subscribe(void (*handler)(void));
int *find_slot(void);
static int hidden = 1, table[4];
int shared = 1;

static void handler(void) { table[0] = 1; }

int main(void) {
    int given = 1, kept = 1;
    log_value(&given);
    subscribe(handler);
    int result = 1 / kept + 1 / shared; // safe: div-zero
    result += 1 / given; // alarm: div-zero
    *find_slot() = 0; // alarm: bounds, null
    result += 1 / hidden; // safe: div-zero
    return result + 1 / shared; // alarm: div-zero
}
