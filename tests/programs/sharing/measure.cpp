#include "tests/programs/sharing/measure.hpp"

#include <sys/wait.h>
#include <unistd.h>

#include <random>
#include <stdexcept>
#include <string>

#include "tests/programs/sharing/workloads/pretend_threads.hpp"

namespace trefoil::sharing {
namespace {

cell count_column(subject& target, unsigned index, const column& kind, std::uint64_t scale) {
  if (!target.has(index)) return {};
  std::mt19937_64 random(index);
  const auto run = [&](std::uint64_t calls) {
    for (; calls > 0; --calls) {
      const turn calling;
      target.call(index, random());
    }
  };
  target.prepare(index);
  run(scale * kind.warm_up_calls);
  start_counting();
  run(scale * kind.counted_calls);
  return {scale * kind.counted_calls, stop_counting()};
}

[[noreturn]] void write_cells_and_exit(int output, const row& measured,
                                       const std::vector<column>& columns,
                                       unsigned scale) noexcept {
  start_pretend_threads(measured.sockets);
  const std::unique_ptr<subject> target = measured.make();
  for (unsigned index = 0; index < columns.size(); ++index) {
    const cell counted = count_column(*target, index, columns[index], scale);
    if (write(output, &counted, sizeof counted) != sizeof counted) _exit(1);
  }
  _exit(0);
}

}  // namespace

std::vector<cell> measure(const row& measured, const std::vector<column>& columns, unsigned scale) {
  int ends[2];
  const pid_t child = pipe(ends) == 0 ? fork() : -1;
  if (child < 0) throw std::runtime_error("cannot start a process");
  if (child == 0) write_cells_and_exit(ends[1], measured, columns, scale);
  close(ends[1]);
  std::vector<cell> cells;
  for (cell next; read(ends[0], &next, sizeof next) == sizeof next;) cells.push_back(next);
  close(ends[0]);
  waitpid(child, nullptr, 0);
  if (cells.size() != columns.size()) {
    throw std::runtime_error(std::string(measured.name) + " crashed in or before " +
                             std::string(columns[cells.size()].name));
  }
  return cells;
}

}  // namespace trefoil::sharing
