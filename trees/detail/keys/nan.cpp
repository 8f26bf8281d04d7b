#include <trefoil/trees/detail/keys/nan.hpp>

namespace trefoil::detail {

bool holds_nan(const long double* number) noexcept { return __builtin_isnan(*number); }

}  // namespace trefoil::detail
