// The caller of a library may catch what it throws, and call again.
// options: --library
static int rate = 1, scale = 1;

extern "C" void set_rate(int wanted) {
    rate = 0;
    if (wanted <= 0)
        throw wanted;
    rate = wanted;
}

extern "C" void reset_scale() {
    scale = 0;
    delete new int;
    scale = 1;
}

extern "C" int period() { return 1000 / rate; } // alarm: div-zero
extern "C" int unit() { return 1000 / scale; }  // alarm: div-zero
