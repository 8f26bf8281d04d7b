#include <trefoil/fallback/detail/wide_request.hpp>
#include <trefoil/reclaim/detail/platform/sanitizers.hpp>

#include <memory>

namespace trefoil::detail {

wide_request* wide_request::make(thread_record& thread, heap_id heap, const timeline& time,
                                 std::span<const link> links, std::span<const store> stores) {
  auto* made = ::new (
      allocate_bytes(thread, heap, sizeof(wide_request) + links.size_bytes() + stores.size_bytes()))
      wide_request(time);
  made->links_ = {to_pointer<link>(to_word(made + 1)), links.size()};
  made->stores_ = {to_pointer<store>(to_word(made + 1) + links.size_bytes()), stores.size()};
  std::uninitialized_copy(links.begin(), links.end(), made->links_.begin());
  std::uninitialized_copy(stores.begin(), stores.end(), made->stores_.begin());
  for (const store& each : stores) {
    each.stamp().store(to_word(made) + names_request, relaxed);  // published by the commit
    sanitizers::hand_over(each.field);
  }
  return made;
}

}  // namespace trefoil::detail
