#include "plugin.hpp"

#include <trefoil/trees/btree_map.hpp>

#include <string>

namespace {

using map_type =
    trefoil::btree_map<int, std::string, std::less<int>, trefoil::map_traits<trefoil::debra, 4, 4>>;

map_type& as_map(void* map) { return *static_cast<map_type*>(map); }

}  // namespace

extern "C" [[gnu::visibility("default")]] constinit const plugin trefoil_test_plugin{
    .create = []() -> void* { return new map_type; },
    .destroy = [](void* map) { delete &as_map(map); },
    .insert = [](void* map, int key) { return as_map(map).insert(key, std::string(40, 'x')); },
    .erase = [](void* map, int key) { return as_map(map).erase(key); },
    .validate = [](void* map) { return as_map(map).validate().entries; },
    .thread_record = []() -> const void* { return &*trefoil::detail::current_thread(); },
};
