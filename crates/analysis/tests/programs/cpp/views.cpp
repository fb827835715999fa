// Views and algorithms over elements whose number depends on input.
// options: -- -std=c++20
#include <algorithm>
#include <span>
#include <string_view>
#include <vector>
#include "inputs.h"

static int last_of(std::span<const int> all) {
    int last = 0;
    for (std::size_t i = 0; i < all.size(); ++i)
        last = all[i]; // imprecise: bounds
    for (int value : all) // imprecise: bounds
        last = value;
    return ANY ? all[all.size()] : last; // alarm: bounds
}

static char last_of(std::string_view text) { return text.size() > 0 ? text[text.size() - 1] : 0; } // safe: bounds

int main() {
    int plain[100] = {};
    unsigned count = BELOW(100);
    std::vector<int> v(count), w(v.size()), few(2);
    std::copy(v.begin(), v.end(), w.begin()); // safe: bounds
    std::vector<int> copied(v.begin(), v.end()); // safe: bounds
    if (ANY)
        std::copy(v.begin(), v.end(), few.begin()); // alarm: bounds
    if (ANY)
        return std::span(plain, 200)[count + 2]; // alarm: bounds
    w.erase(std::remove(w.begin(), w.end(), 3), w.end()); // safe: bounds
    return last_of(v) ^ last_of(std::span(plain, count)) ^ last_of(std::string_view("abcdef", BELOW(7)));
}
