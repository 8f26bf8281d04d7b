#include "transaction.hpp"

#include <algorithm>
#include <array>

namespace trefoil::emulator {
namespace {

constexpr std::uint32_t explicit_bit = 1U << 0;
constexpr std::uint32_t retry_bit = 1U << 1;
constexpr std::uint32_t conflict_bit = 1U << 2;
constexpr std::uint32_t capacity_bit = 1U << 3;
constexpr std::uint32_t nested_bit = 1U << 5;

constexpr unsigned deepest_nesting = 7;

template <class T>
void append_if_room(std::vector<T>& items, const T& item) {
  if (items.size() < items.capacity()) items.push_back(item);
}

}  // namespace

void answer_xtest(registers thread, bool in_transaction) noexcept {
  constexpr std::uint64_t status_flags = 0x8d5;
  constexpr std::uint64_t zero_flag = 0x40;
  thread[REG_EFL] = (thread[REG_EFL] & ~status_flags) | (in_transaction ? 0 : zero_flag);
}

void transaction::begin(const instruction& xbegin, registers thread, const settings& rules,
                        std::mt19937_64& random) noexcept {
  checkpoint_.save(thread);
  memory_.start(rules.capacity);
  abort_target_ = xbegin.next() + xbegin.immediate();
  previous_instruction_ = xbegin.location();
  depth_ = 1;
  instructions_ = 0;
  steps_left_ = rules.capacity.instructions;
  injection_ = draw_injection(rules, random);
  thread[REG_RIP] = xbegin.next();
}

std::optional<transaction::injection> transaction::draw_injection(
    const settings& rules, std::mt19937_64& random) noexcept {
  if (!std::bernoulli_distribution(rules.abort_rate)(random)) return std::nullopt;
  std::array<std::uint32_t, 3> statuses{};
  std::size_t count = 0;
  if (rules.injected.conflict) statuses[count++] = conflict_bit | retry_bit;
  if (rules.injected.capacity) statuses[count++] = capacity_bit;
  if (rules.injected.spurious) statuses[count++] = 0;
  // The length is unknown as yet, so choose a scale first.
  const unsigned scale = 4U << random() % 8;
  return injection{static_cast<unsigned>(random() % scale), statuses[random() % count]};
}

transaction::state transaction::fetch(registers thread) noexcept {
  return memory_.can_fetch(thread[REG_RIP]) ? state::running : fault(thread);
}

transaction::state transaction::admit(const instruction& current, registers thread) noexcept {
  const bool commits = current.kind() == instruction_kind::xend && depth_ == 1;
  if (injection_ && (commits || instructions_ >= injection_->after_instructions)) {
    return abort(thread, &abort_counts::injected, injection_->status);
  }
  if (commits) return commit(current, thread);
  if (steps_left_-- == 0) return abort(thread, &abort_counts::too_long, 0);
  // An instruction with a `rep` prefix takes many steps.
  if (current.location() != previous_instruction_) ++instructions_;
  previous_instruction_ = current.location();

  switch (current.kind()) {
    case instruction_kind::ordinary:
      return log_accesses(current, thread);
    case instruction_kind::xbegin:
      if (depth_ == deepest_nesting) return abort(thread, &abort_counts::capacity, 0);
      ++depth_;
      break;
    case instruction_kind::xend:
      --depth_;
      break;
    case instruction_kind::xabort:
      return abort(thread, &abort_counts::requested,
                   static_cast<std::uint32_t>(current.immediate() << 24) | explicit_bit);
    case instruction_kind::xtest:
      answer_xtest(thread, true);
      break;
    case instruction_kind::cpuid:
    case instruction_kind::enters_kernel:
    case instruction_kind::refused:
      return refuse(current, thread);
  }
  thread[REG_RIP] = current.next();
  return state::running;
}

transaction::state transaction::log_accesses(const instruction& current,
                                             registers thread) noexcept {
  for (const memory_access& access : current.accesses(thread)) {
    switch (memory_.record(access)) {
      case memory_log::verdict::allowed:
        break;
      case memory_log::verdict::page_fault:
        return fault(thread);
      case memory_log::verdict::over_capacity:
        return abort(thread, &abort_counts::capacity, capacity_bit);
    }
  }
  return state::running;
}

transaction::state transaction::commit(const instruction& xend, registers thread) noexcept {
  ++tally_.commits;
  append_if_room(tally_.committed, {instructions_, memory_.lines_read(), memory_.lines_written()});
  depth_ = 0;
  thread[REG_RIP] = xend.next();
  return state::committed;
}

transaction::state transaction::refuse(const instruction& current, registers thread) noexcept {
  const auto known = std::ranges::find(tally_.refused, current.location(), &refusal::address);
  if (known != tally_.refused.end()) {
    ++known->count;
  } else {
    append_if_room(tally_.refused, {current.location(), current.mnemonic(), 1});
  }
  return abort(thread, &abort_counts::refused, 0);
}

transaction::state transaction::abort(registers thread, std::uint64_t abort_counts::* cause,
                                      std::uint32_t status) noexcept {
  ++(tally_.aborts.*cause);
  memory_.undo();
  checkpoint_.restore(thread);
  thread[REG_RAX] = status | (depth_ > 1 ? nested_bit : 0);
  thread[REG_RIP] = abort_target_;
  depth_ = 0;
  return state::aborted;
}

}  // namespace trefoil::emulator
