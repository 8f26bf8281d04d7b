#include <trefoil/reclaim/detail/platform/environment.hpp>
#include <trefoil/trees/detail/keys/search_kernels.hpp>

namespace trefoil::detail {
namespace {

constexpr const char* isa_names[] = {"scalar", "avx2", "avx512"};
constinit environment_choice isa_variable("TREFOIL_ISA", isa_names,
                                          static_cast<unsigned>(search_isa::avx512));

search_isa processor_isa() {
#if defined(__x86_64__)
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
      __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt")) {
    return __builtin_cpu_supports("avx512bw") ? search_isa::avx512 : search_isa::avx2;
  }
#endif
  return search_isa::scalar;
}

}  // namespace

search_isa best_search_isa() noexcept {
  return std::min(processor_isa(), static_cast<search_isa>(isa_variable.index()));
}

const char* name_of(search_isa isa) noexcept { return isa_names[static_cast<unsigned>(isa)]; }

}  // namespace trefoil::detail
