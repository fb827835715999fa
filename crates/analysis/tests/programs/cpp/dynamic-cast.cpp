// `dynamic_cast` down, across, and through a virtual base.
#include <typeinfo>
#include "inputs.h"

struct Shape { virtual ~Shape() {} };
struct Named { virtual ~Named() {} int id = 3; };
struct Circle : Shape { int radius = 2; };
struct Label : Shape, Named {};
struct Left : virtual Shape { int left = 5; };
struct Right : virtual Shape { int right = 6; };
struct Both : Left, Right {};
struct Hidden : Shape, private Named {};

int main() {
    Circle circle;
    Label label;
    Both both;
    Shape *shape = ANY ? static_cast<Shape *>(&circle) : &label;
    if (auto *round = dynamic_cast<Circle *>(shape))
        assert(round->radius == 2); // safe: assert
    if (auto *named = dynamic_cast<Named *>(shape))
        assert(named->id == 3); // safe: assert
    if (ANY)
        return dynamic_cast<Circle *>(shape)->radius; // alarm: null
    shape = &both;
    assert(dynamic_cast<Right *>(shape)->right == 6); // safe: assert, null
    Hidden hidden;
    if (ANY)
        return dynamic_cast<Named *>(static_cast<Shape *>(&hidden))->id; // alarm: null
    try {
        return dynamic_cast<Circle &>(*shape).radius;
    } catch (const std::bad_cast &) {
        return 1 / (both.left - 5); // error: div-zero
    }
}
