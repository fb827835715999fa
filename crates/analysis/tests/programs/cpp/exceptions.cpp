// Exceptions of the library, of several bases, and one inside another.
#include <cstdio>
#include <stdexcept>
#include <vector>
#include "inputs.h"

struct Code { int code = 7; };
struct Failure : std::runtime_error, Code { Failure() : std::runtime_error("failed") {} };
struct Plain : std::exception {};
struct Quiet {
    ~Quiet() {
        try { throw 1.5; } catch (double) {}
    }
};

static int nested() {
    try {
        try {
            Quiet quiet;
            throw 3;
        } catch (int) {
            try { throw 'c'; } catch (char) {}
            throw;
        }
    } catch (char) {
        return 1;
    } catch (int number) {
        return number;
    }
}

int main() {
    assert(nested() == 3); // safe: assert
    const Code *kept = nullptr;
    try {
        throw Failure();
    } catch (const Code &caught) {
        assert(caught.code == 7); // safe: assert
        kept = &caught;
    }
    if (ANY)
        return kept->code; // error: lifetime
    std::vector<int> v(2);
    unsigned index = BELOW(3);
    try {
        v.at(index) = 0;
    } catch (const std::out_of_range &) {
        return 1 / (index - 2); // alarm: div-zero
    }
    try {
        if (ANY)
            throw Plain();
        if (ANY)
            throw std::invalid_argument("bad");
        return v.at(BELOW(3));
    } catch (const std::out_of_range &error) {
        std::puts(error.what()); // safe: bounds, null
        return 1 / v[0]; // error: div-zero
    } catch (const std::exception &error) {
        std::puts(error.what()); // safe: bounds, null
    }
}
