// btree_map with reclaimers other than its default.
#include <trefoil/bench/adapters/trefoil.hpp>
#include <trefoil/trees/btree_map.hpp>

namespace trefoil::bench {
namespace {

// The baseline for a reclaimer's overhead. It announces nothing and its epoch never advances, so
// nothing is freed before the map is. It claims each advance, or updaters would yield in vain.
struct leaking : debra {
  struct hold {
    explicit hold(trefoil::detail::thread_record&) {}
  };

  static bool attempt(trefoil::detail::thread_record&, auto&& body) { return body(); }
  static std::uint64_t epoch() { return trefoil::detail::epoch_step; }
  static bool try_advance(trefoil::detail::thread_record&) { return true; }
};

template <class Reclaimer>
using with = registration<tree_adapter<btree_map, std::uint64_t, map_traits<Reclaimer>>>;

const with<leaking> leaks{{.name = "btree_map/leaking",
                           .description = "trefoil::btree_map that never frees a node",
                           .listed = false,
                           .leaks = true}};

}  // namespace
}  // namespace trefoil::bench
