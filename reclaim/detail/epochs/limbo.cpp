#include <trefoil/reclaim/detail/epochs/limbo.hpp>
#include <trefoil/reclaim/detail/platform/sanitizers.hpp>

namespace trefoil::detail {

void limbo::hand_in(bag* chain, bool is_backlog) noexcept {
  if (chain == nullptr) return;
  std::ptrdiff_t weight = 0;
  for (const bag* each = chain; each != nullptr; each = each->next) weight += each->bytes;
  bytes_.fetch_add(weight, relaxed);
  sanitizers::hand_over(this);
  chain->next_chain = chains_.load(relaxed);
  while (!chains_.compare_exchange_weak(chain->next_chain, chain)) {
  }
  if (is_backlog) visited_.store(0, relaxed);
}

bool limbo::wants_visit(word epoch) noexcept {
  return visited_.load(relaxed) != epoch && !empty() && visited_.exchange(epoch, relaxed) != epoch;
}

bag* limbo::take_ripe(word epoch, std::size_t most, std::size_t most_checked) noexcept {
  bag* rest = chains_.exchange(nullptr);
  sanitizers::take_over(this);
  bag* ripe = nullptr;
  bag** end_of_ripe = &ripe;
  std::size_t objects = 0;
  std::size_t checked = 0;
  std::ptrdiff_t weight = 0;
  for (bag** link = &rest; *link != nullptr;) {
    bag* const first = *link;
    if (!first->is_ripe(epoch)) {
      link = &first->next_chain;
      continue;
    }
    if (objects >= most || checked >= most_checked) {
      visited_.store(0, relaxed);
      break;
    }
    if (first->next != nullptr) first->next->next_chain = first->next_chain;
    *link = first->next != nullptr ? first->next : first->next_chain;
    objects += first->count;
    checked += first->checked ? first->count - first->protected_count : 0;
    weight += first->bytes;
    *std::exchange(end_of_ripe, &first->next) = first;
  }
  *end_of_ripe = nullptr;
  put_back(rest);
  if (weight != 0) bytes_.fetch_sub(weight, relaxed);
  return ripe;
}

// Walks only the chains that have come meanwhile.
void limbo::put_back(bag* chains) noexcept {
  while (chains != nullptr && !compare_and_set<atomic<bag*>, bag*>(chains_, nullptr, chains)) {
    bag* newer = chains_.exchange(nullptr);
    bag** end = &newer;
    while (*end != nullptr) end = &(*end)->next_chain;
    *end = std::exchange(chains, nullptr);
    chains = newer;
  }
}

}  // namespace trefoil::detail
