#include <trefoil/bench/cli/settings.hpp>
#include <trefoil/reclaim/topology.hpp>

namespace trefoil::bench {

const choices<path_policy>& policies() {
  static const auto all = [] {
    choices<path_policy> found;
    for (int number = 0; !to_string(path_policy{number}).empty(); ++number) {
      found.emplace_back(to_string(path_policy{number}), path_policy{number});
    }
    return found;
  }();
  return all;
}

const choices<numa_placement>& placements() {
  static const auto all = [] {
    choices<numa_placement> found{{"local", numa_placement::local()},
                                  {"interleave", numa_placement::interleave()}};
    for (const auto& node : machine_topology().nodes) {
      if (!node.has_memory) continue;
      found.emplace_back("node" + std::to_string(node.id), numa_placement::on_node(node.id));
    }
    return found;
  }();
  return all;
}

std::string name_of_placement(numa_placement placement) {
  for (const auto& [name, each] : placements()) {
    if (each == placement) return name;
  }
  return {};
}

}  // namespace trefoil::bench
