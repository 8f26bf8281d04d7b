#include "tests/engines/history/maps.hpp"
#include "tests/support/container_map.hpp"

namespace trefoil::history {
namespace {

// Separators borrow the keys that it orders.
struct own_order {
  bool operator()(long a, long b) const { return a < b; }
};

const joins<test::container_map<long, long>> integers({.name = "container_integers"});
const joins<test::container_map<long, std::string, own_order>> borrowed(
    {.name = "container_borrowed_keys"});

}  // namespace
}  // namespace trefoil::history
