// The objects that a snapshot keeps alive, as heaps with the youngest on top.
//
// A closing snapshot passes on to the next older one all that was born early enough. With a heap it
// looks only at the objects that it lets go, and passes the rest in one piece. So no order of
// closing takes an object through many hands.
#pragma once

#include <trefoil/reclaim/detail/platform/atomics.hpp>

namespace trefoil::detail {

struct kept_object {
  kept_object* next;   // in a list of heaps
  kept_object* older;  // a list of heaps, with nothing born after this object
  word object;
  word birth : 63;
  word protectable : 1;  // see bag.hpp
};

// Takes a list of heaps apart. The objects born at `first_unseen` or later are added to the list
// `unseen`. Returns the others as one heap, or null.
TREFOIL_API kept_object* split_off_unseen(kept_object* heaps, word first_unseen,
                                          kept_object*& unseen) noexcept;

}  // namespace trefoil::detail
