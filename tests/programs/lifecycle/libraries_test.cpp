// One map, shared by two libraries that have hidden visibility and different build flags. This
// program does not link Trefoil, so that arrives by dlopen too.
#include <dlfcn.h>
#include <gtest/gtest.h>

#include <atomic>
#include <random>
#include <stdexcept>
#include <thread>

#include "plugin.hpp"

namespace {

class library {
 public:
  explicit library(const char* path) : path_(path), handle_(dlopen(path, RTLD_LAZY | RTLD_LOCAL)) {
    if (handle_ == nullptr) throw std::runtime_error(dlerror());
    calls_ = static_cast<const plugin*>(dlsym(handle_, "trefoil_test_plugin"));
  }
  library(const library&) = delete;
  library& operator=(const library&) = delete;

  ~library() {
    dlclose(handle_);
    EXPECT_EQ(dlopen(path_, RTLD_LAZY | RTLD_NOLOAD), nullptr) << path_ << " was not unloaded";
  }

  const plugin* operator->() const { return calls_; }

 private:
  const char* path_;
  void* handle_;
  const plugin* calls_;
};

// Returns the change in size.
int churn(const library& through, void* map, unsigned seed) {
  std::mt19937 random(seed);
  int change = 0;
  for (int step = 0; step < 5000; ++step) {
    const int key = static_cast<int>(random() % 64);
    change += random() % 2 == 0 ? through->insert(map, key) : -through->erase(map, key);
  }
  return change;
}

TEST(libraries, share_one_runtime_and_update_one_map_at_once) {
  const library first(FIRST_PLUGIN);
  const library second(SECOND_PLUGIN);
  EXPECT_NE(first->insert, second->insert);
  EXPECT_EQ(first->thread_record(), second->thread_record());
  void* map = first->create();
  std::atomic<int> size = 0;
  {
    const std::jthread one([&] { size += churn(first, map, 1) + churn(second, map, 2); });
    const std::jthread other([&] { size += churn(second, map, 3) + churn(first, map, 4); });
  }
  EXPECT_EQ(first->validate(map), size);
  second->destroy(map);
}

// The map's garbage is still waiting when its maker goes, and the thread exits with none loaded.
TEST(libraries, may_be_unloaded_before_their_maps_and_threads_end) {
  std::thread([] {
    void* map = nullptr;
    int size = 0;
    {
      const library maker(FIRST_PLUGIN);
      map = maker->create();
      size += churn(maker, map, 1);
    }
    const library heir(SECOND_PLUGIN);
    size += churn(heir, map, 2);
    EXPECT_EQ(heir->validate(map), size);
    heir->destroy(map);
  }).join();
}

}  // namespace
