// concurrent_map and concurrent_multimap: oneTBB's containers of those names, on the tree of
// btree_map, with an erase that is safe beside other threads. docs/migrating.md lists every
// difference from oneTBB and from std::map.
//
// Elements never move, so neither keys nor mapped values need be copyable or movable. Equal keys
// stay in the order of their insertion. The container does not guard a mapped value that two
// threads use.
//
// Any thread may call these at any time. Each search, step, insert and erase of one element is
// linearizable and, unless the policy is lock_elision, lock-free.
//
//   find, contains, count, lower_bound, upper_bound, equal_range
//   insert, emplace, emplace_hint    hints are ignored; `insert` also takes a node_type
//   merge(source)                    no other thread may use `source`
//   erase(key), erase(iterator), erase(first, last), erase_if(predicate)
//   begin, end, rbegin, rend, and their c forms
//   range()                          for tbb::parallel_for and parallel_reduce
//   scan(lo, hi, f)                  f(key, mapped) for [lo, hi) as of one instant; false stops
//   reclaim()                        destroys the erased elements that nobody can still reach: all,
//                                    if there is no iterator and no other call on any map
//   size, empty, max_size            `size` is exact when no update is running
//   key_comp, value_comp, get_allocator, stats, copy construction, ==, <=>
//
//   Only concurrent_map:
//   at, operator[], try_emplace      `at` throws std::out_of_range
//   insert_or_assign                 swaps in a new element, so no reader sees half a value
//
// These need the container to themselves. They destroy what they remove before they return.
//
//   unsafe_erase, unsafe_extract, clear, swap, assignment, the destructor
//   validate()                       throws std::logic_error, naming a broken invariant
//
// The constructors are those of std::map, and (options, compare = {}, allocator = {}). With a
// transparent comparator, lookups and removals take any type that it accepts. If an insert or
// removal of one element throws, the container is unchanged.
//
// An iterator is bidirectional, and any thread may use it for any length of time. It keeps its
// element alive after an `erase` or `insert_or_assign`, and can still move on. After an unsafe_
// removal of its element, `clear` or the container's end, it may only be destroyed or assigned. A
// plain reference is valid until its element is erased or replaced.
//
// An iteration sees keys in order, and every key that is present throughout. A loop `it != last`
// ends even if the element at `last` is erased meanwhile.
//
// A bound is an iterator from lower_bound, upper_bound or equal_range. Other threads may change the
// container between two bounds, and `erase`, `insert` and the constructors still keep to the keys
// between them. For that a bound also keeps the element before it alive, until it moves. This is
// for the thread that took the bounds; docs/migrating.md has the limits, and `scan` has none.
//
// A fiber may suspend in the callback of `scan` or `erase_if`, or while it holds iterators, and go
// on in another thread. It must not do so in a comparator or allocator, or in the constructor or
// destructor of an element.
#pragma once

#include <trefoil/trees/detail/containers/deduction.hpp>
#include <trefoil/trees/detail/containers/maps.hpp>

namespace trefoil {

template <class Key, class T, class Compare = std::less<Key>,
          class Allocator = std::allocator<std::pair<const Key, T>>>
class concurrent_map : public detail::containers::unique_map<Key, T, Compare, Allocator> {
  using base = detail::containers::unique_map<Key, T, Compare, Allocator>;

 public:
  using base::base;
  constexpr concurrent_map() = default;
  concurrent_map(std::initializer_list<std::pair<const Key, T>> values) : base(values) {}

  concurrent_map& operator=(std::initializer_list<std::pair<const Key, T>> values) {
    this->assign(values);
    return *this;
  }

  friend void swap(concurrent_map& a, concurrent_map& b) noexcept(noexcept(a.swap(b))) {
    a.swap(b);
  }
};

template <class Key, class T, class Compare = std::less<Key>,
          class Allocator = std::allocator<std::pair<const Key, T>>>
class concurrent_multimap : public detail::containers::basic_map<Key, T, Compare, Allocator, true> {
  using base = detail::containers::basic_map<Key, T, Compare, Allocator, true>;

 public:
  using base::base;
  constexpr concurrent_multimap() = default;
  concurrent_multimap(std::initializer_list<std::pair<const Key, T>> values) : base(values) {}

  concurrent_multimap& operator=(std::initializer_list<std::pair<const Key, T>> values) {
    this->assign(values);
    return *this;
  }

  friend void swap(concurrent_multimap& a, concurrent_multimap& b) noexcept(noexcept(a.swap(b))) {
    a.swap(b);
  }
};

template <class Key, class T, class Compare, class Allocator, class Predicate>
std::size_t erase_if(concurrent_map<Key, T, Compare, Allocator>& container, Predicate chosen) {
  return container.erase_if(std::move(chosen));
}

template <class Key, class T, class Compare, class Allocator, class Predicate>
std::size_t erase_if(concurrent_multimap<Key, T, Compare, Allocator>& container, Predicate chosen) {
  return container.erase_if(std::move(chosen));
}

// Deduction guides.

template <
    detail::containers::iterator_like It,
    detail::containers::comparator_like Compare = std::less<detail::containers::key_of<It>>,
    detail::containers::allocator_like Allocator = std::allocator<detail::containers::pair_of<It>>>
concurrent_map(It, It, Compare = Compare(), Allocator = Allocator())
    -> concurrent_map<detail::containers::key_of<It>, detail::containers::mapped_of<It>, Compare,
                      Allocator>;

template <detail::containers::iterator_like It, detail::containers::allocator_like Allocator>
concurrent_map(It, It, Allocator)
    -> concurrent_map<detail::containers::key_of<It>, detail::containers::mapped_of<It>,
                      std::less<detail::containers::key_of<It>>, Allocator>;

template <class Key, class T,
          detail::containers::comparator_like Compare = std::less<std::remove_const_t<Key>>,
          detail::containers::allocator_like Allocator = std::allocator<std::pair<const Key, T>>>
concurrent_map(std::initializer_list<std::pair<Key, T>>, Compare = Compare(),
               Allocator = Allocator())
    -> concurrent_map<std::remove_const_t<Key>, T, Compare, Allocator>;

template <class Key, class T, detail::containers::allocator_like Allocator>
concurrent_map(std::initializer_list<std::pair<Key, T>>, Allocator)
    -> concurrent_map<std::remove_const_t<Key>, T, std::less<std::remove_const_t<Key>>, Allocator>;

template <class Key, class T, class Compare, class Allocator>
concurrent_map(concurrent_map<Key, T, Compare, Allocator>, std::type_identity_t<Allocator>)
    -> concurrent_map<Key, T, Compare, Allocator>;

template <
    detail::containers::iterator_like It,
    detail::containers::comparator_like Compare = std::less<detail::containers::key_of<It>>,
    detail::containers::allocator_like Allocator = std::allocator<detail::containers::pair_of<It>>>
concurrent_multimap(It, It, Compare = Compare(), Allocator = Allocator())
    -> concurrent_multimap<detail::containers::key_of<It>, detail::containers::mapped_of<It>,
                           Compare, Allocator>;

template <detail::containers::iterator_like It, detail::containers::allocator_like Allocator>
concurrent_multimap(It, It, Allocator)
    -> concurrent_multimap<detail::containers::key_of<It>, detail::containers::mapped_of<It>,
                           std::less<detail::containers::key_of<It>>, Allocator>;

template <class Key, class T,
          detail::containers::comparator_like Compare = std::less<std::remove_const_t<Key>>,
          detail::containers::allocator_like Allocator = std::allocator<std::pair<const Key, T>>>
concurrent_multimap(std::initializer_list<std::pair<Key, T>>, Compare = Compare(),
                    Allocator = Allocator())
    -> concurrent_multimap<std::remove_const_t<Key>, T, Compare, Allocator>;

template <class Key, class T, detail::containers::allocator_like Allocator>
concurrent_multimap(std::initializer_list<std::pair<Key, T>>, Allocator)
    -> concurrent_multimap<std::remove_const_t<Key>, T, std::less<std::remove_const_t<Key>>,
                           Allocator>;

template <class Key, class T, class Compare, class Allocator>
concurrent_multimap(concurrent_multimap<Key, T, Compare, Allocator>,
                    std::type_identity_t<Allocator>)
    -> concurrent_multimap<Key, T, Compare, Allocator>;

}  // namespace trefoil
