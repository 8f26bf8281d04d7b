#include <trefoil/reclaim/debra.hpp>

namespace trefoil::detail {

constinit epoch_clock debra_clock;

}  // namespace trefoil::detail
