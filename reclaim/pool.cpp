#include <trefoil/reclaim/platform.hpp>
