// Smart pointers, `optional`, `array`, `span` and `function`.
// options: -- -std=c++20
#include <array>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include "inputs.h"

struct Node { int value = 4; };

static std::optional<int> half(int number) {
    if (number % 2 != 0)
        return std::nullopt;
    return number / 2;
}

static int last_of(std::span<const int> all) { return all.empty() ? 0 : all[all.size() - 1]; }

int main() {
    auto owner = std::make_unique<Node>();
    auto heir = std::move(owner);
    if (ANY)
        return owner->value; // error: null
    if (ANY)
        return (*owner).value; // error: null
    auto shared = std::make_shared<Node>(*heir);
    std::weak_ptr<Node> weak = shared;
    Node *raw = shared.get();
    {
        auto second = shared;
        assert(second.use_count() == 2 && weak.lock()->value == 4); // safe: assert
    }
    shared.reset();
    if (ANY)
        return weak.lock()->value; // error: null
    weak.reset();
    if (ANY)
        return raw->value; // error: lifetime
    auto result = half(ANY);
    int last = result ? *result : result.value_or(1); // safe: uninit
    if (ANY)
        return *half(ANY); // alarm: uninit
    std::array<int, 4> four = {1, 2, 3, 4};
    std::span<int> two = std::span(four).first(2);
    for (int &value : two)
        value = last_of(four);
    if (ANY)
        return two[2]; // error: bounds
    if (ANY)
        return four[BELOW(5)]; // alarm: bounds
    std::function<int(int)> divide = [&](int by) { return four[0] / by; }; // safe: div-zero
    return last ^ divide(2);
}
