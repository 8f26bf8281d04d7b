// Whether a map that has used up all memory can be emptied, and then filled again.
#include <sys/resource.h>

#include <trefoil/bench/commands/costs/maps.hpp>
#include <trefoil/bench/measure/machine.hpp>
#include <trefoil/bench/workloads/random.hpp>

#include <optional>
#include <system_error>

namespace trefoil::bench::costs {
namespace {

// Lets the process's address space grow by only so much, for as long as this lives.
class address_space_limit {
 public:
  explicit address_space_limit(number room) {
    getrlimit(RLIMIT_AS, &before_);
    const number used = 1024 * std::stoull(read_field("/proc/self/status", "VmSize"));
    const rlimit limit{used + room, before_.rlim_max};
    if (setrlimit(RLIMIT_AS, &limit) != 0) {
      throw std::system_error(errno, std::generic_category(), "setrlimit");
    }
  }
  address_space_limit(const address_space_limit&) = delete;
  address_space_limit& operator=(const address_space_limit&) = delete;
  ~address_space_limit() { setrlimit(RLIMIT_AS, &before_); }

 private:
  rlimit before_{};
};

template <class Call>
bool runs_out_of_memory(Call call) {
  try {
    call();
    return false;
  } catch (const std::bad_alloc&) {
    return true;
  }
}

template <class Map>
metrics exhaust_and_empty(number room) {
  Map map;
  number next_key = 0;
  const auto insert_until_full = [&] {
    const number first = next_key;
    while (!runs_out_of_memory([&] { insert(map, scatter(next_key)); })) {
      // No map can do with less than its keys, but an emulator may ignore the limit.
      if (++next_key - first > room) throw std::runtime_error("the limit has no effect");
    }
    return next_key - first;
  };
  std::optional<address_space_limit> limit(room);
  const number filled = insert_until_full();
  const number erases = filled / 2;
  number thrown = 0;
  for (number i = 0; i < erases; ++i) {
    thrown += runs_out_of_memory([&] { map.erase(scatter(2 * i)); });
  }
  const number after_erases = insert_until_full();
  const bool clear_threw = runs_out_of_memory([&] { map.clear(); });
  const number after_clear = insert_until_full();
  limit.reset();
  return {{"filled", filled},           {"erases", erases},
          {"thrown", thrown},           {"after_erases", after_erases},
          {"clear_threw", clear_threw}, {"after_clear", after_clear}};
}

template <class Map>
void add_exhaustion_row(sheet& table, const char* name, number room) {
  const metrics found = in_fresh_processes({[&] { return exhaust_and_empty<Map>(room); }})[0];
  table.rows.push_back({name, figure{found.at("filled")}, figure{found.at("erases")},
                        figure{found.at("thrown")}, figure{found.at("after_erases")},
                        found.at("clear_threw") != 0 ? "throws" : "succeeds",
                        figure{found.at("after_clear")}});
}

}  // namespace

sheet exhausted_memory(const settings& chosen) {
  const number megabytes = std::max<number>(chosen.scaled(64), 8);
  const number room = megabytes * 1'000'000;
  sheet table{fmt::format("With {} MB of address space used up", megabytes),
              {"map", "inserts", "erases", "erases that throw", "inserts after them", "clear",
               "inserts after it"}};
  table.note =
      "The steps run from left to right. Inserts of new keys go on until one throws bad_alloc,\n"
      "so the erases and clear both start with no memory left.";
  add_exhaustion_row<number_btree>(table, "btree_map", room);
  add_exhaustion_row<number_container>(table, "concurrent_map", room);
  add_exhaustion_row<counted_container>(table, "concurrent_map of strings", room);
  return table;
}

}  // namespace trefoil::bench::costs
