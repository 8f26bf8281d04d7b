#include <trefoil/trees/detail/containers/thread_notes.hpp>

namespace trefoil::detail::containers {
namespace {

constinit thread_table<thread_notes> notes;

}  // namespace

constinit thread_notes* const notes_of_threads = notes;

}  // namespace trefoil::detail::containers
