// A misspelt member breaks its contract, and an operation checks its preconditions.
#include <gtest/gtest.h>

#include <trefoil/trees/btree_map.hpp>
#include <trefoil/trees/chromatic_map.hpp>

namespace trefoil::detail {
namespace {

using operations = btree::map_operations<int, int, std::less<int>, map_traits<>>;
using entries = operations::entries;
using ab_rules = btree::ab_balance<map_traits<>>;

// Each of these has lost one member, as if it had another name.
struct no_load : operations {
  static void load() = delete;
};
struct no_higher : operations {
  static void higher() = delete;
};
struct no_birth : entries {
  using entries::entries;
  static void birth_of() = delete;
};
struct no_underfull : ab_rules {
  static void underfull() = delete;
};
struct no_merged : external_bst::chromatic {
  static void merged() = delete;
};
struct no_touch : btree::leaf_edit<code> {
  static void touch() = delete;
};
struct no_kind : btree::leaf_edit<code> {
  static void kind() = delete;
};

static_assert(map_contract<operations, int, int> && !map_contract<no_load, int, int> &&
              !map_contract<no_higher, int, int>);
static_assert(stored_entries<entries> && !stored_entries<no_birth>);
static_assert(btree::balance_rules<ab_rules> && !btree::balance_rules<no_underfull>);
static_assert(external_bst::balance_rules<external_bst::chromatic> &&
              !external_bst::balance_rules<no_merged>);
static_assert(three_path_step<btree::leaf_edit<code>> && !three_path_step<no_touch> &&
              !three_path_step<no_kind>);

#ifndef NDEBUG
TEST(operations, refuse_to_be_used_out_of_order) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  operations::tree_type tree({}, {});
  operation op(tree);
  const own_step step{nothing_shared, [] { return true; }};
  const auto commit = [&] {
    return op.commit<committed_by::own_protocol>(step, effect::nothing) == outcome::committed;
  };
  EXPECT_TRUE(op.run(commit));
  EXPECT_DEATH(commit(), "commits at most once");
  EXPECT_DEATH(op.run([&] { return commit() && commit(); }), "commits at most once");
  EXPECT_DEATH(op.run([&] { return op.run(commit); }), "runs do not nest");
  EXPECT_DEATH(op.adopt(garbage::leaf, 0, [] { return word{8}; }), "objects are made in");
  EXPECT_DEATH(bookkeeper(op).retire({8, 8}), "room is reserved");
}
#endif

}  // namespace
}  // namespace trefoil::detail
