// Vectors whose sizes are known are followed exactly.
#include <algorithm>
#include <numeric>
#include <string>
#include <vector>
#include "inputs.h"

struct Point { int x, y; };
struct Partial { int set, unset; explicit Partial(int value) : set(value) {} };

static std::vector<int> squares(int count) {
    std::vector<int> all;
    for (int i = 0; i < count; ++i)
        all.push_back(i * i);
    return all;
}

int main() {
    std::vector<int> v = squares(5);
    assert(v.size() == 5 && v[4] == 16 && v.back() == 16); // safe: assert
    v.insert(v.begin() + 1, 7);
    v.erase(v.begin());
    v.pop_back();
    std::sort(v.begin(), v.end());
    assert(v.front() == 1 && std::accumulate(v.begin(), v.end(), 0) == 21); // safe: assert
    for (auto it = v.begin(); it != v.end();)
        it = *it == 4 ? v.erase(it) : it + 1;
    std::vector<int> copy = v, listed = {1, 2, 3};
    copy.swap(listed);
    listed = std::move(copy);
    listed.resize(4, 9);
    assert(listed[2] == 3 && listed.at(3) == 9 && copy.empty()); // safe: assert
    std::vector<std::vector<Point>> grid(2, std::vector<Point>(3));
    grid[1].push_back({4, 5});
    assert(grid[1][3].y == 5 && grid[0][2].x == 0); // safe: assert
    std::vector<std::string> names = {"one"};
    names.emplace_back("three");
    names.push_back(names[0]);
    assert(names[1].size() == 5 && names[2] == "one"); // safe: assert
    std::vector<Partial> partial;
    partial.emplace_back(1);
    if (ANY)
        return partial[0].unset; // error: uninit
    if (ANY)
        return grid[0][3].x; // error: bounds
    if (ANY)
        return copy.front(); // error: bounds
    if (ANY)
        return *v.end(); // error: bounds
    v.reserve(50);
    if (ANY)
        return v.data()[3]; // error: bounds
    int &kept = v[0];
    v.push_back(1);
    return kept; // safe: lifetime
}
