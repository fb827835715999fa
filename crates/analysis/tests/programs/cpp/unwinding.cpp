// Destructors run for an exception only if there is a handler to go to.
extern "C" int __VERIFIER_nondet_int();

static volatile int sink;
#define TEN(x) x x x x x x x x x x

struct Unguarded {
    int done = 0;
    ~Unguarded() { sink = 8 / done; } // safe: div-zero
};

struct Shared {
    int done = 0;
    ~Shared() { sink = 8 / done; } // alarm: div-zero
};

struct Promised {
    int done = 0;
    ~Promised() { sink = 8 / done; } // alarm: div-zero
};

struct Rethrown {
    int done = 0;
    ~Rethrown() { sink = 8 / done; } // safe: div-zero
};

template <class Job> static void run() {
    Job job;
    // Enough work for the call to be remembered.
    TEN(TEN(sink = sink;))
    delete new int;
    if (__VERIFIER_nondet_int())
        throw 1;
    job.done = 1;
}

static void promise() noexcept { run<Promised>(); }

int main() {
    run<Unguarded>();
    run<Shared>();
    try {
        run<Shared>();
    } catch (int) {
    }
    run<Unguarded>();
    promise();
    Rethrown job;
    try {
        delete new int;
    } catch (...) {
        throw;
    }
    job.done = 1;
    return 0;
}
