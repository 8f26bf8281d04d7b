// Abseil's and oneTBB's maps, with each shape of key.
#include <trefoil/bench/adapters/shapes.hpp>

#include <absl/container/btree_map.h>
#include <oneapi/tbb/concurrent_map.h>

namespace trefoil::bench {
namespace {

struct absl_maps {
  template <class Key, class T, class Compare>
  using map = absl::btree_map<Key, T, Compare>;
};

// std::allocator gets it jemalloc's huge pages.
struct tbb_maps {
  template <class Key, class T, class Compare>
  using map = tbb::concurrent_map<Key, T, Compare, std::allocator<std::pair<const Key, T>>>;
};

const shape_registrations<absl_maps> unlocked{
    {.name = "absl-unlocked",
     .description = "absl::btree_map with other types, with no lock, on one thread",
     .one_thread_only = true}};
const shape_registrations<tbb_maps> skip_list{
    {.name = "tbb", .description = "tbb::concurrent_map with other types"}};

}  // namespace
}  // namespace trefoil::bench
