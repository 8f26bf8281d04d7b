// The library's options by name.
#pragma once

#include <trefoil/htm/options.hpp>

#include <string>
#include <utility>
#include <vector>

namespace trefoil::bench {

template <class T>
using choices = std::vector<std::pair<std::string, T>>;

const choices<path_policy>& policies();
const choices<numa_placement>& placements();  // those that this machine has

std::string name_of_placement(numa_placement placement);

template <class T>
std::vector<std::string> names_of(const choices<T>& all) {
  std::vector<std::string> names;
  names.reserve(all.size());
  for (const auto& choice : all) names.push_back(choice.first);
  return names;
}

}  // namespace trefoil::bench
