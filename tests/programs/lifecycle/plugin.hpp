// What each of two separately built libraries offers. Their host knows nothing of Trefoil.
#pragma once

#include <cstddef>

struct plugin {
  void* (*create)();
  void (*destroy)(void* map);
  bool (*insert)(void* map, int key);
  bool (*erase)(void* map, int key);
  std::size_t (*validate)(void* map);  // returns the number of entries
  const void* (*thread_record)();
};
