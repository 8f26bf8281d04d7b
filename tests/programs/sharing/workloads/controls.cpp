// Workloads whose counts are known, which show that the counter sees sharing and invents none.
#include <atomic>
#include <cstring>
#include <string>

#include "tests/programs/sharing/counter/lines.hpp"
#include "tests/programs/sharing/table.hpp"

namespace trefoil::sharing {
namespace {

struct alignas(line_bytes) control_memory {
  struct alignas(line_bytes) own_line {
    std::atomic<std::uint64_t> count;
  };

  own_line lines[thread_count];
  char bytes[thread_count];
};

void bump_shared_counter(control_memory& memory) { ++memory.lines[0].count; }
void bump_own_counter(control_memory& memory) { ++memory.lines[running_thread].count; }
void bump_own_byte(control_memory& memory) { ++memory.bytes[running_thread]; }
void fill_shared_bytes(control_memory& memory) { std::memset(memory.bytes, 1, 1 + running_thread); }

void publish_to_readers(control_memory& memory) {
  if (memory.lines[0].count.load() == 0 || running_thread == 0) memory.lines[0].count.store(1);
}

void use_temporary_string(control_memory& memory) {
  const std::string text(100 + running_thread, 'x');
  memory.lines[running_thread].count = text.find('y');
}

template <void (*Call)(control_memory&)>
class control final : public subject {
 public:
  static std::unique_ptr<subject> make() { return std::make_unique<control>(); }
  void call(unsigned /*column*/, std::uint64_t /*random*/) override { Call(memory_); }

 private:
  control_memory memory_{};
};

template <void (*Call)(control_memory&)>
row control_row(std::string_view name, allowed_takes allowed) {
  return {.name = name,
          .make = control<Call>::make,
          .allowed = allowed,
          .writer = allowed.least > 0 ? "workloads/controls.cpp" : ""};
}

}  // namespace

table control_table() {
  return {"Control",
          {{"Calls", thread_count, 100 * thread_count}},
          {
              control_row<bump_shared_counter>("One shared counter", {999, 1000}),
              control_row<bump_own_counter>("A counter for each thread", {0, 0}),
              control_row<bump_own_byte>("Neighbouring bytes", {999, 1000}),
              control_row<fill_shared_bytes>("`memset` of shared bytes", {999, 1000}),
              control_row<publish_to_readers>("One writer and 63 readers", {15, 16}),
              control_row<use_temporary_string>("A temporary string", {0, 0}),
          }};
}

}  // namespace trefoil::sharing
