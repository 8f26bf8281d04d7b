// Maps whose values are incomplete, and maps with one option changed.
#include "every_map.hpp"

namespace trefoil::test {
namespace {

template <template <class...> class... Maps>
struct family {
  struct member;  // never completed

  // NOLINTNEXTLINE(bugprone-sizeof-expression): it only makes the type complete
  static constexpr bool can_be_declared = ((sizeof(Maps<int, member>) > 0) && ...);

  template <template <class...> class Map>
  static constexpr bool keeps_its_defaults = std::same_as<
      typename Map<int, int>::template with_reclaimer<debra_plus>::template with_reclaimer<debra>,
      Map<int, int>>;

  static constexpr bool keep_their_defaults = (keeps_its_defaults<Maps> && ...);
};

using value_maps = family<btree_map, bslack_map, bst_map, chromatic_map, avl_map, kary_map,
                          persistent_bst_map, internal_bst_map>;
static_assert(value_maps::can_be_declared && value_maps::keep_their_defaults);

template <template <class...> class Map, class Traits>
using with_traits = Map<int, int, std::less<int>, Traits>;

using std::same_as;
static_assert(same_as<bslack_map<int, int>::with_reclaimer<debra_plus>,
                      with_traits<bslack_map, map_traits<debra_plus, 32, 32, 0, true>>>);
static_assert(
    same_as<bslack_map<int, int>::with_amortized_rebalancing<false>::with_leaf_capacity<8>,
            with_traits<bslack_map, map_traits<debra, 8, 32, 0, false>>>);
static_assert(same_as<btree_map<int, int>::with_node_degree<8>::with_leaf_capacity<4>,
                      with_traits<btree_map, map_traits<debra, 4, 8>>>);
static_assert(same_as<kary_map<int, int>::with_reclaimer<debra_plus>,
                      with_traits<kary_map, kary_traits<16, debra_plus>>>);
static_assert(
    same_as<kary_map<int, int>::with_node_degree<2>, with_traits<kary_map, kary_traits<2>>>);
static_assert(same_as<avl_map<int, int>::with_allowed_violations<6>,
                      with_traits<avl_map, relaxed_traits<6>>>);
static_assert(
    same_as<chromatic_map<int, int>::with_reclaimer<debra_plus>::with_allowed_violations<6>,
            with_traits<chromatic_map, relaxed_traits<6, debra_plus>>>);

// A user's own traits have only what the tree reads.
struct own_traits {
  using reclaimer = debra;
  static constexpr unsigned node_degree = 5;
};
static_assert(same_as<with_traits<kary_map, own_traits>::with_reclaimer<debra_plus>,
                      with_traits<kary_map, kary_traits<5, debra_plus>>>);

struct folder {
  btree_map<int, folder> children;
};

TEST(incomplete_values, make_a_tree_of_maps) {
  folder top;
  for (int depth = 0; depth < 20; ++depth) {
    folder above;
    above.children.insert(depth, top);
    top = std::move(above);
  }
  for (int depth = 19; depth >= 0; --depth) top = top.children.get(depth).value();
  EXPECT_TRUE(top.children.empty());
}

}  // namespace
}  // namespace trefoil::test
