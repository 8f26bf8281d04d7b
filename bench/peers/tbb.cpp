// oneTBB's skip list. It has no erase, assignment or scan that is safe beside other threads.
#include <trefoil/bench/adapters/container.hpp>

#include <oneapi/tbb/concurrent_map.h>

namespace trefoil::bench {
namespace {

// std::allocator gets it jemalloc's huge pages.
template <class Key>
using adapter = container_adapter<
    tbb::concurrent_map<Key, value, std::less<Key>, std::allocator<std::pair<const Key, value>>>>;

const registration<adapter<std::uint64_t>, adapter<std::string>> registered{
    {.name = "tbb", .description = "tbb::concurrent_map"}};

}  // namespace
}  // namespace trefoil::bench
