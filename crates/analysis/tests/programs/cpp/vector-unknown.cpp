// Vectors whose sizes depend on input.
#include <algorithm>
#include <vector>
#include "inputs.h"

struct Point { int x, y; };

static int largest(const std::vector<int> &all) {
    int best = 0;
    for (std::size_t i = 0; i < all.size(); ++i)
        best = std::max(best, all[i]); // safe: bounds
    return best;
}

int main() {
    unsigned count = BELOW(100000);
    std::vector<int> v;
    std::vector<Point> points;
    for (unsigned i = 0; i < count; ++i) {
        v.push_back(1 + BELOW(9));
        points.push_back({1, 2});
    }
    int last = largest(v);
    for (int value : v)
        last = 10 / value; // safe: div-zero
    for (const Point &point : points)
        last = 10 / point.y; // safe: div-zero, uninit
    for (auto it = v.begin(); it != v.end(); ++it)
        last = *it; // safe: bounds
    for (unsigned i = 0; i < count; ++i)
        last = v[i]; // safe: bounds
    if (ANY)
        return v[count]; // alarm: bounds
    if (ANY)
        return v.back(); // alarm: bounds
    std::vector<double> weights(count, 1.0);
    for (unsigned i = 0; i < count; ++i)
        weights[i] += v[i]; // safe: bounds
    auto found = std::find(v.begin(), v.end(), 3);
    if (found != v.end())
        last = *found; // safe: bounds
    std::sort(v.begin(), v.end());
    if (ANY)
        return *std::find(v.begin(), v.end(), 4); // alarm: bounds
    while (!v.empty()) {
        last = v.back(); // safe: bounds
        v.pop_back();
    }
    return last;
}
