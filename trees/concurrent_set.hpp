// concurrent_set and concurrent_multiset: oneTBB's containers of those names, on the tree of
// btree_map, with an erase that is safe beside other threads. docs/migrating.md lists every
// difference from oneTBB and from the standard containers.
//
// Elements never move, so they need not be copyable or movable. Equal keys stay in the order of
// their insertion.
//
// Any thread may call these at any time. Each search, step, insert and erase of one element is
// linearizable and, unless the policy is lock_elision, lock-free.
//
//   find, contains, count, lower_bound, upper_bound, equal_range
//   insert, emplace, emplace_hint, merge(source)    no other thread may use `source`
//   erase(key), erase(iterator), erase(first, last), erase_if(predicate)
//   begin, end, rbegin, rend, and their c forms; range()
//   scan(lo, hi, f)                                 f(key) for [lo, hi) as of one instant
//   reclaim()                                       destroys erased elements that nobody can reach
//   size, empty, max_size, key_comp, value_comp, get_allocator, stats, copy construction, ==, <=>
//
// These need the container to themselves. They destroy what they remove before they return.
//
//   unsafe_erase, unsafe_extract, clear, swap, assignment, validate, the destructor
//
// The constructors are those of std::set, and (options, compare = {}, allocator = {}). An iterator
// gives read-only access, and keeps its element alive after an `erase`; trees/concurrent_map.hpp
// has the rules that the maps and sets share.
#pragma once

#include <trefoil/trees/detail/containers/deduction.hpp>

namespace trefoil {

template <class Key, class Compare = std::less<Key>,
          class Allocator = std::allocator<std::remove_const_t<Key>>>
class concurrent_set : public detail::containers::basic_set<Key, Compare, Allocator, false> {
  using base = detail::containers::basic_set<Key, Compare, Allocator, false>;

 public:
  using value_compare = Compare;

  using base::base;
  constexpr concurrent_set() = default;
  concurrent_set(std::initializer_list<std::remove_const_t<Key>> values) : base(values) {}

  concurrent_set& operator=(std::initializer_list<std::remove_const_t<Key>> values) {
    this->assign(values);
    return *this;
  }

  value_compare value_comp() const { return this->key_comp(); }

  friend void swap(concurrent_set& a, concurrent_set& b) noexcept(noexcept(a.swap(b))) {
    a.swap(b);
  }
};

template <class Key, class Compare = std::less<Key>,
          class Allocator = std::allocator<std::remove_const_t<Key>>>
class concurrent_multiset : public detail::containers::basic_set<Key, Compare, Allocator, true> {
  using base = detail::containers::basic_set<Key, Compare, Allocator, true>;

 public:
  using value_compare = Compare;

  using base::base;
  constexpr concurrent_multiset() = default;
  concurrent_multiset(std::initializer_list<std::remove_const_t<Key>> values) : base(values) {}

  concurrent_multiset& operator=(std::initializer_list<std::remove_const_t<Key>> values) {
    this->assign(values);
    return *this;
  }

  value_compare value_comp() const { return this->key_comp(); }

  friend void swap(concurrent_multiset& a, concurrent_multiset& b) noexcept(noexcept(a.swap(b))) {
    a.swap(b);
  }
};

template <class Key, class Compare, class Allocator, class Predicate>
std::size_t erase_if(concurrent_set<Key, Compare, Allocator>& container, Predicate chosen) {
  return container.erase_if(std::move(chosen));
}

template <class Key, class Compare, class Allocator, class Predicate>
std::size_t erase_if(concurrent_multiset<Key, Compare, Allocator>& container, Predicate chosen) {
  return container.erase_if(std::move(chosen));
}

// Deduction guides.

template <
    detail::containers::iterator_like It,
    detail::containers::comparator_like Compare = std::less<detail::containers::value_of<It>>,
    detail::containers::allocator_like Allocator = std::allocator<detail::containers::value_of<It>>>
concurrent_set(It, It, Compare = Compare(), Allocator = Allocator())
    -> concurrent_set<detail::containers::value_of<It>, Compare, Allocator>;

template <detail::containers::iterator_like It, detail::containers::allocator_like Allocator>
concurrent_set(It, It, Allocator)
    -> concurrent_set<detail::containers::value_of<It>, std::less<detail::containers::value_of<It>>,
                      Allocator>;

template <class Key, detail::containers::comparator_like Compare = std::less<Key>,
          detail::containers::allocator_like Allocator = std::allocator<Key>>
concurrent_set(std::initializer_list<Key>, Compare = Compare(), Allocator = Allocator())
    -> concurrent_set<Key, Compare, Allocator>;

template <class Key, detail::containers::allocator_like Allocator>
concurrent_set(std::initializer_list<Key>, Allocator)
    -> concurrent_set<Key, std::less<Key>, Allocator>;

template <class Key, class Compare, class Allocator>
concurrent_set(concurrent_set<Key, Compare, Allocator>, std::type_identity_t<Allocator>)
    -> concurrent_set<Key, Compare, Allocator>;

template <
    detail::containers::iterator_like It,
    detail::containers::comparator_like Compare = std::less<detail::containers::value_of<It>>,
    detail::containers::allocator_like Allocator = std::allocator<detail::containers::value_of<It>>>
concurrent_multiset(It, It, Compare = Compare(), Allocator = Allocator())
    -> concurrent_multiset<detail::containers::value_of<It>, Compare, Allocator>;

template <detail::containers::iterator_like It, detail::containers::allocator_like Allocator>
concurrent_multiset(It, It, Allocator)
    -> concurrent_multiset<detail::containers::value_of<It>,
                           std::less<detail::containers::value_of<It>>, Allocator>;

template <class Key, detail::containers::comparator_like Compare = std::less<Key>,
          detail::containers::allocator_like Allocator = std::allocator<Key>>
concurrent_multiset(std::initializer_list<Key>, Compare = Compare(), Allocator = Allocator())
    -> concurrent_multiset<Key, Compare, Allocator>;

template <class Key, detail::containers::allocator_like Allocator>
concurrent_multiset(std::initializer_list<Key>, Allocator)
    -> concurrent_multiset<Key, std::less<Key>, Allocator>;

template <class Key, class Compare, class Allocator>
concurrent_multiset(concurrent_multiset<Key, Compare, Allocator>, std::type_identity_t<Allocator>)
    -> concurrent_multiset<Key, Compare, Allocator>;

}  // namespace trefoil
