// What an uncontended call of internal_bst_map costs in allocations and atomic instructions. The
// processor traps after each instruction of the compiled code, so nothing is counted by hand.
#include <ucontext.h>

#include <trefoil/bench/cli/subcommand.hpp>
#include <trefoil/bench/workloads/random.hpp>
#include <trefoil/trees/internal_bst_map.hpp>

#include <csignal>
#include <numeric>

namespace trefoil::bench {
namespace {

using number = std::uint64_t;

std::atomic<bool> stepping = false;
std::atomic<bool> counting = false;
std::atomic<unsigned> atomics_seen = 0;
std::atomic<unsigned> allocations_seen = 0;

// Without a locked instruction, which would count itself.
void add_one(std::atomic<unsigned>& counter) { trefoil::detail::bump(counter); }

#ifdef __x86_64__
// An instruction with the lock prefix, or an exchange with memory.
bool is_atomic(const unsigned char* code) {
  constexpr std::string_view other_prefixes = "\x26\x2e\x36\x3e\x64\x65\x66\x67\xf2\xf3";
  while (other_prefixes.find(static_cast<char>(*code)) != std::string_view::npos) ++code;
  if (*code == 0xf0) return true;
  if ((*code & 0xf0) == 0x40) ++code;  // REX
  return (code[0] == 0x86 || code[0] == 0x87) && code[1] >> 6 != 3;
}

void on_trap(int /*signal*/, siginfo_t* /*details*/, void* context) {
  constexpr greg_t trap_flag = 0x100;
  greg_t* registers = static_cast<ucontext_t*>(context)->uc_mcontext.gregs;
  registers[REG_EFL] = (registers[REG_EFL] & ~trap_flag) | (stepping ? trap_flag : 0);
  if (counting && is_atomic(reinterpret_cast<const unsigned char*>(registers[REG_RIP]))) {
    add_one(atomics_seen);
  }
}

void catch_traps() {
  struct sigaction action{};
  action.sa_sigaction = on_trap;
  action.sa_flags = SA_SIGINFO;
  sigaction(SIGTRAP, &action, nullptr);
}
#else
void catch_traps() { throw usage_error("counting instructions needs the trap flag of x86-64"); }
#endif

struct costs {
  std::string call;
  std::string in_the_paper;
  std::vector<unsigned> allocations{};
  std::vector<unsigned> atomics{};

  template <class Call>
  void sample(Call make_call) {
    atomics_seen = allocations_seen = 0;
    stepping = true;
    std::raise(SIGTRAP);
    counting.store(true, std::memory_order_relaxed);
    std::atomic_signal_fence(std::memory_order_seq_cst);
    const bool as_planned = make_call();
    std::atomic_signal_fence(std::memory_order_seq_cst);
    counting.store(false, std::memory_order_relaxed);
    stepping = false;
    if (!as_planned) throw std::runtime_error("wrong answer from a call: " + call);
    allocations.push_back(allocations_seen);
    atomics.push_back(atomics_seen);
  }
};

figure median(std::vector<unsigned> counts) {
  std::ranges::sort(counts);
  return {static_cast<double>(counts[counts.size() / 2])};
}

figure mean(const std::vector<unsigned>& counts) {
  return {std::accumulate(counts.begin(), counts.end(), 0.0) / static_cast<double>(counts.size()),
          2};
}

std::vector<sheet> run(flag_parser& flags) {
  unsigned samples = 200;
  flags.number("--samples", "Calls of each kind (200)", samples, 1U, 1'000'000U);
  flags.parse();
  catch_traps();

  costs lookup{"lookup", ""};
  costs insert{"insert", "1 and 1"};
  costs simple{"simple delete", "1 and up to 6"};
  costs complex{"complex delete", "1 and up to 6"};
  costs assign{"assignment", ""};
  internal_bst_map<number, number> map;
  random_bits random(1);
  trefoil::detail::before_allocation = [] { add_one(allocations_seen); };
  for (unsigned i = 0; i < samples; ++i) {
    // No other key is near, so the two neighbours become the children of this one.
    const number key = random.below(number{1} << 32) << 30 | number{i} << 2 | 1;
    insert.sample([&] { return map.insert(key, 0); });
    map.insert(key - 1, 0);
    map.insert(key + 1, 0);
    lookup.sample([&] { return map.contains(key); });
    assign.sample([&] { return !map.insert_or_assign(key, 1); });
    complex.sample([&] { return map.erase(key); });
    simple.sample([&] { return map.erase(key - 1); });
  }
  trefoil::detail::before_allocation = nullptr;

  sheet table{"internal_bst_map, per uncontended call",
              {"call", "allocations", "mean allocations", "atomics", "mean atomics", "the paper"}};
  table.note =
      "Medians, then means; keys and values are 64-bit. The paper has no reclamation. Here every\n"
      "call takes one atomic instruction to enter an epoch, and the means include collection.\n"
      "The paper gives Ellen's tree 4 allocations and 3 instructions to insert, 2 and 4 to delete.";
  for (const costs& each : {lookup, insert, simple, complex, assign}) {
    table.rows.push_back({each.call, median(each.allocations), mean(each.allocations),
                          median(each.atomics), mean(each.atomics), each.in_the_paper});
  }
  return {table};
}

const subcommand_registration registered{
    {"internal-bst-costs", "Allocations and atomic instructions per call of internal_bst_map",
     origin::measured, run}};

}  // namespace
}  // namespace trefoil::bench
