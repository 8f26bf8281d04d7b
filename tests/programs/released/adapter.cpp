#include <trefoil/bench/adapter.hpp>

#include <map>

using namespace trefoil::bench;

struct mine {
  bool insert(std::uint64_t key, value v) { return map.emplace(key, v).second; }
  bool erase(std::uint64_t key) { return map.erase(key) == 1; }
  value find(std::uint64_t key) {
    const auto found = map.find(key);
    return found == map.end() ? 0 : found->second;
  }
  void for_each(auto visit) {
    for (const auto& [key, v] : map) visit(key, v);
  }
  std::map<std::uint64_t, value> map;
};

const registration<mine> registered{
    {.name = "mine", .description = "My map", .one_thread_only = true}};
