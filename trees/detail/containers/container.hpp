// The members that the four drop-in containers share. trees/concurrent_map.hpp is their reference.
#pragma once

#include <trefoil/trees/detail/btree/validate.hpp>
#include <trefoil/trees/detail/containers/moving.hpp>
#include <trefoil/trees/detail/containers/node_handle.hpp>
#include <trefoil/trees/detail/containers/range.hpp>
#include <trefoil/trees/detail/containers/updates.hpp>
#include <trefoil/trees/detail/maps/iterator_pair.hpp>

#include <compare>
#include <initializer_list>
#include <vector>

namespace trefoil::detail::containers {

// `type` is `K`, deducibly, with a transparent comparator, and `Key` with any other.
template <bool Transparent>
struct key_argument {
  template <class K, class Key>
  using type = Key;
};

template <>
struct key_argument<true> {
  template <class K, class Key>
  using type = K;
};

template <class Iterator>
concept iterator_like = requires { typename std::iterator_traits<Iterator>::iterator_category; };

template <class Kind>
class container {
  static_assert(std::is_object_v<typename Kind::key_type> &&
                    !std::is_array_v<typename Kind::key_type> &&
                    !std::is_volatile_v<typename Kind::key_type>,
                "trefoil: a key cannot be a reference, an array, a function or volatile; use a "
                "pointer, a std::array or the type without volatile");

 public:
  using key_type = typename Kind::key_type;
  using value_type = typename Kind::value_type;
  using size_type = std::size_t;
  using difference_type = std::ptrdiff_t;
  using key_compare = typename Kind::key_compare;
  using allocator_type = typename Kind::allocator_type;
  using reference = value_type&;
  using const_reference = const value_type&;
  using pointer = typename std::allocator_traits<allocator_type>::pointer;
  using const_pointer = typename std::allocator_traits<allocator_type>::const_pointer;
  using iterator = basic_iterator<Kind, false, right>;
  using const_iterator = basic_iterator<Kind, true, right>;
  using reverse_iterator = basic_iterator<Kind, false, left>;
  using const_reverse_iterator = basic_iterator<Kind, true, left>;
  using node_type = node_handle<key_type, value_type, allocator_type>;
  using range_type = basic_range<Kind, false>;
  using const_range_type = basic_range<Kind, true>;

 protected:
  using tree_type = element_tree<Kind>;
  using element = typename Kind::element_type;
  using position = cursor<Kind>;
  using allocator_traits = std::allocator_traits<allocator_type>;
  using list = std::initializer_list<value_type>;

  template <class K>
  using key_arg = typename key_argument<transparent<key_compare>>::template type<K, key_type>;

  template <class K>
  static constexpr bool is_no_iterator =
      !std::is_convertible_v<const K&, const_iterator> || same_key<K, key_type>;

  static constexpr bool moves_whole =
      allocator_traits::propagate_on_container_move_assignment::value ||
      allocator_traits::is_always_equal::value;

 public:
  // Construction and assignment.

  constexpr container() = default;

  explicit container(const key_compare& compare, const allocator_type& allocator = allocator_type())
      : tree_({compare, allocator}, std::nullopt) {}
  explicit container(const allocator_type& allocator) : container(key_compare(), allocator) {}

  // A template, so that `{}` as the first argument still means a comparator.
  template <std::same_as<options> Options>
  explicit container(const Options& chosen, const key_compare& compare = key_compare(),
                     const allocator_type& allocator = allocator_type())
      : tree_({compare, allocator}, chosen) {}

  template <iterator_like Iterator>
  container(Iterator first, Iterator last, const key_compare& compare = key_compare(),
            const allocator_type& allocator = allocator_type())
      : container(compare, allocator) {
    insert(std::move(first), std::move(last));
  }

  template <iterator_like Iterator>
  container(Iterator first, Iterator last, const allocator_type& allocator)
      : container(std::move(first), std::move(last), key_compare(), allocator) {}

  container(list values, const key_compare& compare = key_compare(),
            const allocator_type& allocator = allocator_type())
      : container(values.begin(), values.end(), compare, allocator) {}
  container(list values, const allocator_type& allocator)
      : container(values, key_compare(), allocator) {}

  container(const container& other)
      : container(other,
                  allocator_traits::select_on_container_copy_construction(other.allocator())) {}

  container(const container& other, const allocator_type& allocator)
      : tree_({other.key_comp(), allocator}, other.tree_.chosen_options()) {
    insert(other.begin(), other.end());
  }

  container(container&& other) = default;

  container(container&& other, const allocator_type& allocator)
      : tree_({other.key_comp(), allocator}, other.tree_.chosen_options()) {
    if constexpr (!allocator_traits::is_always_equal::value) {
      if (allocator != other.allocator()) {
        move_elements_from(other);
        return;
      }
    }
    tree_.swap_trees(other.tree_);
  }

  container& operator=(const container& other) {
    constexpr bool propagates = allocator_traits::propagate_on_container_copy_assignment::value;
    if (this != &other) {
      become<propagates>(container(other, propagates ? other.allocator() : allocator()));
    }
    return *this;
  }

  container& operator=(container&& other) noexcept(
      moves_whole && std::is_nothrow_copy_constructible_v<key_compare> &&
      std::is_nothrow_swappable_v<key_compare>) {
    if constexpr (moves_whole) {
      become<allocator_traits::propagate_on_container_move_assignment::value>(
          container(std::move(other)));
    } else {
      become<false>(container(std::move(other), allocator()));
    }
    return *this;
  }

  ~container() = default;

  void swap(container& other) noexcept(std::is_nothrow_swappable_v<key_compare>) {
    tree_.swap(other.tree_);
    if constexpr (allocator_traits::propagate_on_container_swap::value) {
      using std::swap;
      swap(tree_.settings().allocator, other.tree_.settings().allocator);
    }
  }

  // Iterators.

  iterator begin() { return iterator(first_towards(right)); }
  const_iterator begin() const { return const_iterator(first_towards(right)); }
  const_iterator cbegin() const { return begin(); }
  iterator end() noexcept { return iterator(position(tree_)); }
  const_iterator end() const noexcept { return const_iterator(position(tree_)); }
  const_iterator cend() const noexcept { return end(); }

  reverse_iterator rbegin() { return reverse_iterator(first_towards(left)); }
  const_reverse_iterator rbegin() const { return const_reverse_iterator(first_towards(left)); }
  const_reverse_iterator crbegin() const { return rbegin(); }
  reverse_iterator rend() noexcept { return reverse_iterator(position(tree_)); }
  const_reverse_iterator rend() const noexcept { return const_reverse_iterator(position(tree_)); }
  const_reverse_iterator crend() const noexcept { return rend(); }

  range_type range() { return {first_towards(right), position(tree_)}; }
  const_range_type range() const { return {first_towards(right), position(tree_)}; }

  // Inspection.

  [[nodiscard]] bool empty() const { return first_towards(right).get() == nullptr; }

  size_type size() const noexcept {
    const tree_type* tree = tree_.existing();
    return tree != nullptr ? tree->size() : 0;
  }

  size_type max_size() const noexcept {
    return std::min<size_type>(allocator_traits::max_size(allocator()),
                               std::numeric_limits<difference_type>::max() / sizeof(element));
  }

  allocator_type get_allocator() const noexcept { return allocator(); }
  key_compare key_comp() const { return tree_.settings().compare; }

  path_stats stats() const {
    const tree_type* tree = tree_.existing();
    return tree != nullptr ? tree->stats() : path_stats{};
  }

  tree_shape validate() const { return btree::validator<tree_type>(tree_.get()).run(); }

  // Lookups.

  template <class K = key_type>
  iterator find(const key_arg<K>& key) {
    return iterator(first_with(key));
  }
  template <class K = key_type>
  const_iterator find(const key_arg<K>& key) const {
    return const_iterator(first_with(key));
  }

  template <class K = key_type>
  bool contains(const key_arg<K>& key) const {
    return first_with(key).get() != nullptr;
  }

  template <class K = key_type>
  size_type count(const key_arg<K>& key) const {
    position at = first_with(key);
    if constexpr (position::template finds_by_match<key_arg<K>>) return at.get() != nullptr;
    size_type total = 0;
    for (; at.is_equivalent_to(key); at.step(right)) ++total;
    return total;
  }

  template <class K = key_type>
  iterator lower_bound(const key_arg<K>& key) {
    return iterator(bound(key, left));
  }
  template <class K = key_type>
  const_iterator lower_bound(const key_arg<K>& key) const {
    return const_iterator(bound(key, left));
  }

  template <class K = key_type>
  iterator upper_bound(const key_arg<K>& key) {
    return iterator(bound(key, right));
  }
  template <class K = key_type>
  const_iterator upper_bound(const key_arg<K>& key) const {
    return const_iterator(bound(key, right));
  }

  template <class K = key_type>
  std::pair<iterator, iterator> equal_range(const key_arg<K>& key) {
    return bounds<iterator>(key);
  }
  template <class K = key_type>
  std::pair<const_iterator, const_iterator> equal_range(const key_arg<K>& key) const {
    return bounds<const_iterator>(key);
  }

  template <class Lo = key_type, class Hi = key_type, class F>
  void scan(const key_arg<Lo>& lo, const key_arg<Hi>& hi, F f) const {
    tree_type* tree = searchable(lo);
    if (tree == nullptr || is_unordered<key_compare, key_type>(hi)) return;
    btree::scan_snapshot(*tree, tree->probe(lo), [&](item each) {
      const element& found = tree->entries.element_of(each);
      if (!tree->entries.less(found.key(), hi)) return false;
      if constexpr (Kind::is_set) {
        return call_and_continue(f, found.value);
      } else {
        return call_and_continue(f, found.value.first, found.value.second);
      }
    });
  }

  // Insertion. Hints are ignored.

  std::pair<iterator, bool> insert(const value_type& value) {
    return emplace_if_absent(element::key_in(value), value);
  }
  std::pair<iterator, bool> insert(value_type&& value) {
    return emplace_if_absent(element::key_in(value), std::move(value));
  }
  iterator insert(const const_iterator& /*hint*/, const value_type& value) {
    return insert(value).first;
  }
  iterator insert(const const_iterator& /*hint*/, value_type&& value) {
    return insert(std::move(value)).first;
  }

  template <iterator_like Iterator>
  void insert(Iterator first, Iterator last) {
    for_each_between(std::move(first), std::move(last),
                     [this](auto&& each) { this->emplace(std::forward<decltype(each)>(each)); });
  }
  void insert(list values) { insert(values.begin(), values.end()); }

  std::pair<iterator, bool> insert(node_type&& node) {
    if (node.empty()) return {end(), false};
    return link(node, if_present::keep);
  }
  iterator insert(const const_iterator& /*hint*/, node_type&& node) {
    return insert(std::move(node)).first;
  }

  template <class... Args>
  std::pair<iterator, bool> emplace(Args&&... args) {
    return link_new(if_present::keep, std::forward<Args>(args)...);
  }
  template <class... Args>
  iterator emplace_hint(const const_iterator& /*hint*/, Args&&... args) {
    return emplace(std::forward<Args>(args)...).first;
  }

  // An element enters this container at the moment when leaving `source` can no longer fail.
  template <class Other>
    requires std::is_same_v<typename container<Other>::node_type, node_type>
  void merge(container<Other>& source) {
    if (static_cast<void*>(&source) == this) return;
    for (cursor<Other> next = source.first_towards(right); next.get() != nullptr;) {
      const cursor<Other> at = next;
      next.step(right);
      updates<Other>::detach(at, [&] { return adopt(*at.get()); });
    }
  }
  template <class Other>
    requires std::is_same_v<typename container<Other>::node_type, node_type>
  void merge(container<Other>&& source) {
    merge(source);
  }

  // Removal beside other threads.

  template <class K = key_type>
    requires is_no_iterator<K>
  size_type erase(const key_arg<K>& key) {
    if constexpr (position::template finds_by_match<key_arg<K>>) {
      tree_type* tree = searchable(key);
      return tree != nullptr && updates<Kind>::erase(*tree, key);
    } else {
      // `key` may lie in one of the elements, so the last is known before any goes.
      position at = first_with(key);
      if (at.get() == nullptr) return 0;
      const position back = position::nearest(*at.tree(), key, right, left);
      size_type erased = 0;
      for (; back.get() != nullptr && at.get() != nullptr && !back.precedes(at); at.step(right)) {
        erased += updates<Kind>::erase_at(at);
      }
      return erased;
    }
  }

  // The step comes first, so that if it throws nothing has changed.
  iterator erase(const const_iterator& at) {
    iterator next = after(at);
    updates<Kind>::erase_at(cursor_of(at));
    return next;
  }
  iterator erase(const iterator& at) { return erase(const_iterator(at)); }

  iterator erase(const const_iterator& first, const const_iterator& last) {
    iterator at{position(cursor_of(first))};
    for (auto limit = container_limit(first, last); limit.admits(cursor_of(at));) at = erase(at);
    return at;
  }

  template <class Predicate>
  size_type erase_if(Predicate chosen) {
    size_type erased = 0;
    for (iterator at = begin(); at != end(); ++at) {
      if (chosen(*at)) erased += updates<Kind>::erase_at(cursor_of(at));
    }
    return erased;
  }

  // Removal while no other thread uses the container.

  void clear() noexcept { tree_.reset(); }

  iterator unsafe_erase(const const_iterator& at) {
    iterator next = after(at);
    detach(cursor_of(at));
    return next;
  }
  iterator unsafe_erase(const iterator& at) { return unsafe_erase(const_iterator(at)); }

  iterator unsafe_erase(const const_iterator& first, const const_iterator& last) {
    iterator at{position(cursor_of(first))};
    for (auto limit = container_limit(first, last); limit.admits(cursor_of(at));)
      at = unsafe_erase(at);
    return at;
  }

  template <class K = key_type>
    requires is_no_iterator<K>
  size_type unsafe_erase(const key_arg<K>& key) {
    if constexpr (position::template finds_by_match<key_arg<K>>) {
      return !detach(first_with(key)).empty();
    } else {
      size_type erased = 0;
      for (auto [at, last] = bounds<iterator>(key); at != last; ++erased) at = unsafe_erase(at);
      return erased;
    }
  }

  node_type unsafe_extract(const const_iterator& at) { return detach(cursor_of(at)); }
  node_type unsafe_extract(const iterator& at) { return detach(cursor_of(at)); }

  template <class K = key_type>
    requires is_no_iterator<K>
  node_type unsafe_extract(const key_arg<K>& key) {
    return detach(first_with(key));
  }

  // Comparisons.

  friend bool operator==(const container& a, const container& b) {
    return a.size() == b.size() && std::equal(a.begin(), a.end(), b.begin(), b.end());
  }

  template <std::same_as<value_type> Value = value_type>
  friend auto operator<=>(const container& a, const container& b) {
    const auto compare = [](const Value& x, const Value& y) {
      if constexpr (std::three_way_comparable<Value>) {
        return x <=> y;
      } else {
        using order = std::weak_ordering;
        return x < y ? order::less : y < x ? order::greater : order::equivalent;
      }
    };
    return std::lexicographical_compare_three_way(a.begin(), a.end(), b.begin(), b.end(), compare);
  }

 protected:
  void assign(list values) {
    container fresh(tree_.chosen_options().value_or(options{}), key_comp(), allocator());
    fresh.insert(values);
    tree_.swap_trees(fresh.tree_);
  }

  template <class... Args>
  std::pair<iterator, bool> link_new(if_present rule, Args&&... args) {
    node_type node = make_node(std::forward<Args>(args)...);
    return link(node, rule);
  }

  // Leaves `args` alone if `key` is there at the first look.
  template <class... Args>
  std::pair<iterator, bool> emplace_if_absent([[maybe_unused]] const key_type& key,
                                              Args&&... args) {
    if constexpr (!Kind::multi) {
      if (position found = first_with(key); found.get() != nullptr) {
        return {iterator(std::move(found)), false};
      }
    }
    return emplace(std::forward<Args>(args)...);
  }

 private:
  template <class>
  friend class container;

  const allocator_type& allocator() const noexcept { return tree_.settings().allocator; }

  template <bool WithAllocator>
  void become(container&& other) {
    tree_.swap(other.tree_);
    if constexpr (WithAllocator)
      tree_.settings().allocator = std::move(other.tree_.settings().allocator);
  }

  // If that throws, `other` gets back what has moved.
  void move_elements_from(container& other) {
    using moving = value_mover<key_type, value_type, allocator_type>;
    std::vector<std::pair<element*, element*>> twins;  // found before any key moves
    for (position at = other.first_towards(right); at.get() != nullptr; at.step(right)) {
      twins.emplace_back(at.get(), nullptr);
    }
    node_type node;
    try {
      for (auto& [from, to] : twins) {
        node = moving::apply(from->value, [this](auto&&... parts) {
          return this->make_node(std::forward<decltype(parts)>(parts)...);
        });
        to = node.element_;
        link(node, if_present::keep);
      }
    } catch (...) {
      bool keeps_order = moving::failure_spares_key;
      for (const auto& [from, to] : twins) {
        if (to != nullptr) keeps_order &= moving::give_back(to->value, from->value);
      }
      if (!keeps_order) other.clear();
      throw;
    }
    other.clear();
  }

  template <class... Args>
  node_type make_node(Args&&... args) {
    element_factory<element, allocator_type> factory(allocator());
    return node_type(factory.make(tree_.get().heap, std::forward<Args>(args)...), allocator());
  }

  // Null if the container has never held anything, or no element can be compared with `key`.
  template <class K>
  tree_type* searchable(const K& key) const noexcept {
    return is_unordered<key_compare, key_type>(key) ? nullptr : tree_.existing();
  }

  position first_towards(side way) const {
    tree_type* tree = tree_.existing();
    return tree != nullptr ? position::outermost(*tree, opposite(way)) : position(tree_);
  }

  template <class K>
  position first_with(const K& key) const {
    return position::find(tree_, searchable(key), key);
  }

  template <class K>
  position bound(const K& key, side of_key) const {
    tree_type* tree = searchable(key);
    return tree != nullptr ? position::bound(*tree, key, of_key) : position(tree_);
  }

  // The second is never before the first, whatever happens between the two searches.
  template <class Iterator, class K>
  std::pair<Iterator, Iterator> bounds(const K& key) const {
    position first = bound(key, left);
    position last = first.is_equivalent_to(key) ? bound(key, right) : first;
    last.make_boundary();
    return {Iterator(std::move(first)), Iterator(std::move(last))};
  }

  static iterator after(const const_iterator& at) {
    iterator next{position(cursor_of(at))};
    ++next;
    return next;
  }

  std::pair<iterator, bool> link(node_type& node, if_present rule) {
    auto [at, was_absent] = updates<Kind>::link(tree_.get(), node.element_, rule);
    return {iterator(std::move(at)), was_absent};
  }

  // Links an element that is still in another container. If it stays there, so does its number.
  bool adopt(element& foreign) {
    struct restorer {
      element* unlinked;
      word number;
      ~restorer() {
        if (unlinked != nullptr) unlinked->enter_tree(number);
      }
    } guard{&foreign, foreign.number()};
    return updates<Kind>::link(tree_.get(), guard.unlinked, if_present::keep).second;
  }

  node_type detach(const position& at) {
    if (at.get() == nullptr || !updates<Kind>::detach(at, [] { return true; })) return {};
    return node_type(at.get(), allocator());
  }

  element_tree_handle<Kind> tree_;
};

template <class Key, class Compare, class Allocator, bool Multi, class Traits = map_traits<>>
using basic_set = container<kind<Key, Key, Compare, Allocator, Multi, Traits>>;

}  // namespace trefoil::detail::containers
