// Loads the plug-in that TREFOIL_TEST_PLUGIN names, whose maps then join the registry.
#include <dlfcn.h>

#include <cstdio>
#include <cstdlib>

namespace {

[[gnu::constructor]] void load_plugin() {
  const char* path = std::getenv("TREFOIL_TEST_PLUGIN");
  if (path != nullptr && dlopen(path, RTLD_LAZY | RTLD_LOCAL) != nullptr) return;
  std::fprintf(stderr, "%s\n",
               path != nullptr ? dlerror() : "TREFOIL_TEST_PLUGIN must name a plug-in");
  std::_Exit(2);
}

}  // namespace
