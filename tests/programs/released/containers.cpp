#include <trefoil/trees/concurrent_map.hpp>
#include <trefoil/trees/concurrent_set.hpp>

#include <memory_resource>
#include <string>

#include "expect.hpp"

void use_maps() {
  using map_type = trefoil::concurrent_map<int, std::string>;
  map_type map(trefoil::options{});
  map[1] = "one";
  map.try_emplace(2, "two");
  map.insert_or_assign(3, "three");
  map.insert({{4, "four"}, {5, "five"}});
  map.emplace_hint(map.end(), 6, "six");
  expect(map.at(1) == "one" && map.count(2) == 1 && map.rbegin()->first == 6 &&
         map.value_comp()({1, ""}, {2, ""}));
  expect(throws<std::out_of_range>([&] { map.at(7); }));

  const map_type::iterator kept = map.find(2);
  expect(map.erase(2) == 1 && kept->second == "two" && std::next(kept)->first == 3);
  map.erase(map.lower_bound(3), map.upper_bound(3));
  expect(erase_if(map, [](const auto& each) { return each.first == 4; }) == 1);
  map_type::node_type node = map.unsafe_extract(5);
  node.key() = 1;

  trefoil::concurrent_multimap<int, std::string> many;
  many.merge(map);
  many.insert(std::move(node));
  const auto [first, last] = many.equal_range(1);
  expect(map.empty() && std::distance(first, last) == 2 && many.range().size() == 3);
  std::string text;
  many.scan(0, 2, [&](int /*key*/, const std::string& value) { text += value; });
  expect(text == "onefive" && many.unsafe_erase(1) == 2 && many.validate().entries == 1);
}

void use_sets() {
  trefoil::concurrent_set deduced{3, 1, 2};
  const trefoil::concurrent_set<int> copy(deduced.begin(), deduced.end());
  expect(copy == deduced && copy.contains(2) && copy.max_size() > 0);
  deduced.clear();
  expect(deduced < copy);

  std::pmr::monotonic_buffer_resource arena;
  trefoil::concurrent_multiset<std::string, std::less<>,
                               std::pmr::polymorphic_allocator<std::string>>
      names(&arena);
  names.emplace("a");
  names.insert("a");
  expect(names.count(std::string_view("a")) == 2 && names.get_allocator().resource() == &arena);
  const trefoil::path_stats stats = names.stats();
  expect(stats.fast + stats.middle + stats.fallback == 2);
}

int main() {
  use_maps();
  use_sets();
}
