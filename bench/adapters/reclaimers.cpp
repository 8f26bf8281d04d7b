// btree_map with reclaimers other than its default.
#include <trefoil/bench/adapters/btree_map.hpp>
#include <trefoil/reclaim/debra_plus.hpp>

namespace trefoil::bench {
namespace {

// The baseline for a reclaimer's overhead. Its operations announce nothing. The thread that makes
// the map stays in its epoch for good, so nothing is freed in this trial's process.
struct leaking : debra {
  struct hold {
    explicit hold(trefoil::detail::thread_record&) {}
  };

  static bool attempt(trefoil::detail::thread_record&, auto&& body) { return body(); }
  static void prepare() {
    trefoil::detail::current_thread()->announcements[trefoil::detail::debra_attempt].store(epoch());
  }
};

template <class Reclaimer>
using with = registration<btree_adapter<std::uint64_t, Reclaimer>>;

const with<debra_plus> neutralizes{{.name = "btree_map/debra_plus",
                                    .description = "trefoil::btree_map with DEBRA+",
                                    .listed = false}};
const with<leaking> leaks{{.name = "btree_map/leaking",
                           .description = "trefoil::btree_map that never frees a node",
                           .listed = false,
                           .leaks = true}};

}  // namespace
}  // namespace trefoil::bench
