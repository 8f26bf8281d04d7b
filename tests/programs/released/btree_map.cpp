#include <trefoil/reclaim/debra.hpp>
#include <trefoil/trees/btree_map.hpp>
#include <trefoil/trees/ordered_map.hpp>

#include <ranges>
#include <string>
#include <vector>

#include "expect.hpp"

using words =
    trefoil::btree_map<std::string, int, std::less<>, trefoil::map_traits<trefoil::debra, 4, 4>>;
static_assert(trefoil::scannable_map<words> &&
              std::ranges::bidirectional_range<words::snapshot_type>);
static_assert(std::same_as<words::entry, std::pair<std::string, int>>);

constinit trefoil::btree_map<int, long> global;

void use_snapshot(const words::snapshot_type& past) {
  std::vector<std::string_view> keys;
  for (auto& entry : past) keys.push_back(entry.first);  // which lasts while the snapshot is open
  expect(keys == std::vector<std::string_view>{"a", "b", "c"});
  expect(past.get("b") == 2 && past.contains("c") && !past.empty());
  expect(past.lower_bound("b")->second == 2 && past.upper_bound("b")->second == 3);
  int sum = 0;
  past.scan("a", "c", [&](const std::string& /*key*/, int value) { sum += value; });
  for (const auto& piece : past.split(2)) {
    for (const auto& [key, value] : piece) sum += value;
  }
  expect(sum == 9);
}

int main() {
  words map({{"a", 1}, {"b", 2}, {"c", 3}}, {.policy = trefoil::path_policy::three_path});
  words copy = map;
  {
    const words::snapshot_type past = map.snapshot();
    expect(map.insert("d", 4) && !map.insert_or_assign("a", 0) && map.erase("b"));
    expect(map.update("d", [](const std::optional<int>& old) { return old.value_or(0) + 1; }) == 5);
    expect(map.extract(std::string_view("c")) == 3);
    use_snapshot(past);
  }
  expect(map.first()->first == "a" && map.last()->first == "d" && map.key_comp()(1, 2));
  expect(map.floor("c")->first == "a" && map.ceiling("c")->first == "d");
  expect(map.pop_first()->second == 0 && map.pop_last()->second == 5 && map.empty());
  swap(map, copy);
  copy = std::move(map);
  expect(copy.size() == 3);
  copy.clear();

  const std::vector<std::pair<int, long>> sorted{{1, 1}, {2, 4}};
  global = trefoil::btree_map<int, long>(sorted);
  const trefoil::tree_shape shape = decltype(global)(sorted.begin(), sorted.end()).validate();
  expect(shape.entries == 2 && shape.leaves == 1 && shape.height + shape.internal_nodes == 0 &&
         shape.bytes > 0);
  expect(global.get(2) == 4);
}
