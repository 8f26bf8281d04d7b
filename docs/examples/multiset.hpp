// A lock-free multiset in a sorted list, after chapter 4 of "Techniques for Constructing Efficient
// Lock-free Data Structures".
#pragma once

#include <trefoil/trees/scx_domain.hpp>

#include <cstdint>
#include <optional>
#include <stdexcept>
#include <utility>

template <class Key, class Reclaimer = trefoil::debra>
class multiset {
 public:
  explicit multiset(const trefoil::options& chosen = {})
      : domain_(chosen), head_(domain_.template make<node>(nullptr)) {}

  ~multiset() {
    for (node* rest = head_.next.load(); rest != nullptr;) {
      domain_.destroy(std::exchange(rest, rest->next.load()));
    }
  }

  std::uint64_t count(const Key& key) {
    std::uint64_t found = 0;
    domain_.run([&](attempt&) {
      const node* at = search(key).second;
      found = at->key == key ? at->count.load() : 0;
      return true;
    });
    return found;
  }

  void insert(const Key& key, std::uint64_t copies = 1) {
    if (copies == 0) return;
    const bool added = domain_.run([&](attempt& op) {
      const auto [before, at] = search(key);
      if (at->key == key) {
        if (!op.llx(*at)) return false;
        const std::uint64_t sum = at->count.load() + copies;
        return sum < copies || op.scx(at->count, sum);  // a count only rises, so it is new
      }
      if (!op.llx(*before) || before->next.load() != at) return false;
      return op.scx(before->next, op.template make<node>(key, copies, at));
    });
    if (!added) throw std::overflow_error("multiset: too many copies of one key");
  }

  // False, and no change, if there are fewer copies.
  bool erase(const Key& key, std::uint64_t copies = 1) {
    return copies == 0 || domain_.run([&](attempt& op) {
      const auto [before, at] = search(key);
      if (!op.llx(*before) || before->next.load() != at || !op.llx(*at)) return false;
      const std::uint64_t present = at->key == key ? at->count.load() : 0;
      if (present < copies) return true;

      node* after = at->next.load();
      if (present > copies) {  // a lower count may be an old one, so it gets a new node
        return op.scx(before->next, op.template make<node>(key, present - copies, after), {at});
      }
      if (!op.llx(*after)) return false;  // `before` may once have pointed to it, so it is copied
      node* copy = op.template make<node>(after->key, after->count.load(), after->next.load());
      return op.scx(before->next, copy, {at, after});
    });
  }

  // All copies of all keys, at one instant.
  std::uint64_t size() {
    std::uint64_t total = 0;
    domain_.run([&](attempt& op) {
      total = 0;
      for (const node* at = &head_; at != nullptr; at = at->next.load()) {
        if (!op.llx(*at)) return false;
        total += at->count.load();
      }
      return op.vlx();
    });
    return total;
  }

  trefoil::path_stats stats() const { return domain_.stats(); }

 private:
  using attempt = trefoil::scx_attempt<Reclaimer>;

  struct node : trefoil::data_record {
    explicit node(node* following) : count(0), next(following) {}
    node(std::optional<Key> own, std::uint64_t copies, node* following)
        : key(std::move(own)), count(copies), next(following) {}

    const std::optional<Key> key;  // none at either end of the list
    trefoil::scx_field<std::uint64_t> count;
    trefoil::scx_field<node*> next;
  };

  // The first node whose key is not less than `key`, and the one before it.
  std::pair<node*, node*> search(const Key& key) {
    node* before = &head_;
    node* at = before->next.load();
    while (at->key && *at->key < key) before = std::exchange(at, at->next.load());
    return {before, at};
  }

  trefoil::scx_domain<Reclaimer> domain_;
  node head_;
};
