// An element of a drop-in container. It never moves, and has the same type whatever the comparator
// and whether keys may repeat, so that it can pass from one container to another.
#pragma once

#include <trefoil/reclaim/detail/memory/pool.hpp>

#include <memory>

namespace trefoil::detail::containers {

// One word: two flags, and a number. In a tree the number is the element's sequence if keys may
// repeat, and its birth if not. In the graveyard it is the link to the next element.
class element_header {
 public:
  word number() const noexcept { return bits_.load(relaxed) >> 2; }

  // Published by the commit that links the element.
  void enter_tree(word number) noexcept { bits_.store(number << 2, relaxed); }

  // Set before the commit that erases the element. If that commit throws, the flag stays: it only
  // ever makes a loop stop at the element's key, or a lookup search.
  void mark_erased() noexcept { bits_.fetch_or(erased_flag); }
  bool erased() const noexcept { return (bits_.load() & erased_flag) != 0; }

  // Its iterators may then name a tree that is gone.
  void note_merged() noexcept { bits_.fetch_or(merged_flag); }
  bool merged() const noexcept { return (bits_.load() & merged_flag) != 0; }

  element_header* next() const noexcept { return to_pointer<element_header>(bits_.load(relaxed)); }
  void link(element_header* next) noexcept { bits_.store(to_word(next) | erased_flag, relaxed); }

 private:
  static constexpr word erased_flag = 1;
  static constexpr word merged_flag = 2;

  std::atomic<word> bits_{0};
};

// `Value` is `Key` in a set, and a pair in a map.
template <class Key, class Value>
struct element : element_header {
  element() {}  // NOLINT(modernize-use-equals-default): the allocator constructs the value
  ~element() {}

  static const Key& key_in(const Value& value) noexcept {
    if constexpr (std::is_same_v<Key, Value>) {
      return value;  // NOLINT(bugprone-return-const-ref-from-parameter)
    } else {
      return value.first;
    }
  }

  const Key& key() const noexcept { return key_in(value); }

  union {
    Value value;
  };
};

// Makes and destroys elements. The library's pools stand in for std::allocator.
template <class Element, class Allocator>
class element_factory {
  using rebound = typename std::allocator_traits<Allocator>::template rebind_alloc<Element>;
  using traits = std::allocator_traits<rebound>;

  static constexpr bool pooled = std::is_same_v<rebound, std::allocator<Element>>;

 public:
  explicit element_factory(const Allocator& allocator) noexcept : allocator_(allocator) {}

  template <class... Args>
  Element* make(heap_id heap, Args&&... args) {
    Element* made = allocate(heap);
    try {
      traits::construct(allocator_, std::addressof(made->value), std::forward<Args>(args)...);
    } catch (...) {
      deallocate(made);
      throw;
    }
    return made;
  }

  void dispose(Element* element) noexcept {
    try {
      traits::destroy(allocator_, std::addressof(element->value));
    } catch (...) {  // NOLINT(bugprone-empty-catch): the call that erased it may have long returned
    }
    deallocate(element);
  }

 private:
  Element* allocate([[maybe_unused]] heap_id heap) {
    if constexpr (pooled) {
      const current_thread thread;
      return create<Element>(*thread, heap);
    } else {
      return ::new (static_cast<void*>(std::to_address(traits::allocate(allocator_, 1)))) Element;
    }
  }

  void deallocate(Element* element) noexcept {
    if constexpr (pooled) {
      destroy(element);
    } else {
      traits::deallocate(allocator_,
                         std::pointer_traits<typename traits::pointer>::pointer_to(*element), 1);
    }
  }

  [[no_unique_address]] rebound allocator_;
};

}  // namespace trefoil::detail::containers
