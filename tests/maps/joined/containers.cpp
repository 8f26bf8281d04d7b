#include "tests/maps/registry.hpp"
#include "tests/support/container_map.hpp"

namespace trefoil::test {
namespace {

// Separators borrow the keys that it orders.
struct own_order {
  bool operator()(long a, long b) const { return a < b; }
};

const joins<container_map<long, long>> integers({.name = "container_integers"});
const joins<container_map<long, std::string, own_order>> borrowed(
    {.name = "container_borrowed_keys", .emulated = false});

}  // namespace
}  // namespace trefoil::test
