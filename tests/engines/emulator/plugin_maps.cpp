// Takes the maps under test from the plug-in that TREFOIL_TEST_PLUGIN names.
#include <dlfcn.h>

#include <cstdlib>
#include <stdexcept>

#include "maps.hpp"

namespace trefoil::emulator {

std::span<const map_kind> map_kinds() {
  const char* path = std::getenv("TREFOIL_TEST_PLUGIN");
  if (path == nullptr) throw std::invalid_argument("TREFOIL_TEST_PLUGIN must name a plug-in");
  void* plugin = dlopen(path, RTLD_LAZY | RTLD_LOCAL);
  const void* kinds = plugin != nullptr ? dlsym(plugin, "trefoil_test_maps") : nullptr;
  if (kinds == nullptr) throw std::runtime_error(dlerror());
  return *static_cast<const std::span<const map_kind>*>(kinds);
}

}  // namespace trefoil::emulator
