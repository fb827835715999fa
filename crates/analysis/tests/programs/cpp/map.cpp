// Maps, sets and lists, known and unknown.
#include <list>
#include <map>
#include <set>
#include <string>
#include "inputs.h"

static int known() {
    std::map<std::string, int> ages = {{"bo", 3}, {"al", 5}};
    ages["cy"] = 7;
    ages.emplace("ax", 9);
    ages.erase("bo");
    int digits = 0;
    for (const auto &[name, age] : ages)
        digits = 10 * digits + age;
    assert(digits == 597 && ages.count("bo") == 0 && ages.rbegin()->second == 7); // safe: assert
    std::set<int> seen = {4, 2, 6, 1, 3};
    seen.erase(2);
    seen.erase(4);
    assert(*seen.begin() == 1 && *seen.lower_bound(2) == 3 && seen.size() == 3); // safe: assert
    std::list<int> l = {3, 1, 2};
    l.sort();
    l.reverse();
    assert(l.front() == 3 && l.back() == 1); // safe: assert
    if (ANY)
        return ages.find("bo")->second; // error: bounds
    return 0;
}

int main() {
    std::map<int, int> table;
    for (unsigned left = BELOW(100000); left > 0; --left)
        table[ANY] = 1;
    int last = known();
    auto it = table.find(3);
    if (it != table.end())
        last = it->second; // safe: bounds
    for (const auto &entry : table)
        last = entry.first; // safe: bounds
    if (ANY)
        return table.find(4)->second; // alarm: bounds
    return last;
}
