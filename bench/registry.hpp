// The maps that adapters have registered.
#pragma once

#include <trefoil/bench/subject.hpp>

#include <list>
#include <string_view>

namespace trefoil::bench {

// Trefoil's maps come first; within each group the order is by name.
const std::list<map_entry>& registered_maps();

const map_entry& find_map(std::string_view name);

// Loads a shared library of adapters.
void load_adapters(const std::string& path);

}  // namespace trefoil::bench
