/* A library whose entry points fall into several shards. */

/* These must stay together: `scaled` fails only after `set_scale`. */
static int scale = 1;
static int *const scales[] = {&scale};
static int current(void) { return *scales[0]; }
int scaled(void) { return 100 / current(); }
void set_scale(unsigned char value) { scale = value; }

/* These keep no state. They give `ratio` a different verdict each. */
static int ratio(int divisor) { return 100 / divisor; }
int always(void) { return ratio(0); }
int never(void) { return ratio(4); }
int sometimes(unsigned char divisor) { return ratio(divisor); }
