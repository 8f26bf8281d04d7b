// The time of size() once the threads that wrote to a map have ended.
#include <trefoil/bench/commands/costs/maps.hpp>
#include <trefoil/bench/commands/costs/timing.hpp>

#include <latch>
#include <thread>

namespace trefoil::bench::costs {
namespace {

constexpr number keys_per_writer = 100;

// All writers are alive at once, so none takes over what another has left. If one cannot start, the
// process ends, since the others are waiting for it.
template <class Map>
void run_writers(Map& map, number writers) noexcept {
  std::latch all_done(static_cast<std::ptrdiff_t>(writers));
  std::vector<std::jthread> threads(writers);
  for (number writer = 0; writer < writers; ++writer) {
    threads[writer] = std::jthread([&, writer] {
      for (number i = 0; i < keys_per_writer; ++i) insert(map, writer * keys_per_writer + i);
      all_done.arrive_and_wait();
    });
  }
}

template <class Map>
metrics time_size(const settings& chosen, number writers) {
  Map map;
  run_writers(map, writers);
  const auto ask = [&] {
    asm volatile("" : : "r"(&map) : "memory");  // or the compiler may reuse the last answer
    if (map.size() != writers * keys_per_writer) throw std::runtime_error("the size is wrong");
  };
  return {{"ns", nanoseconds_per_call(chosen, 1, ask)}};
}

template <class Map>
void add_size_row(sheet& table, const char* name, const settings& chosen, number writers) {
  const auto results = in_fresh_processes(
      {[&] { return time_size<Map>(chosen, 1); }, [&] { return time_size<Map>(chosen, writers); }},
      chosen.rounds);
  const double after_one = results[0].at("ns");
  const double after_many = results[1].at("ns");
  table.rows.push_back(
      {name, figure{after_one, 1}, figure{after_many, 1}, figure{after_many / after_one, 2}});
}

}  // namespace

sheet size_after_writers(const settings& chosen) {
  const number writers = std::max<number>(chosen.scaled(64), 2);
  sheet table{"size() after the writers have ended",
              {"map", "ns, 1 writer", fmt::format("ns, {} writers", writers), "ratio"}};
  add_size_row<number_btree>(table, "btree_map", chosen, writers);
  add_size_row<number_container>(table, "concurrent_map", chosen, writers);
  return table;
}

}  // namespace trefoil::bench::costs
