// What a tree asks about the entries that it stores. value_entries.hpp answers for the value maps,
// and containers/tree.hpp for the containers.
#pragma once

#include <trefoil/reclaim/detail/memory/pool.hpp>
#include <trefoil/trees/detail/codes/text_coding.hpp>
#include <trefoil/trees/detail/keys/item.hpp>

#include <concepts>

namespace trefoil::detail {

template <class Entries>
concept stored_entries =
    requires(Entries& entries, basic_item<typename Entries::coding::code_type> entry, word address,
             thread_record& thread, heap_id heap) {
      requires std::constructible_from<Entries, const typename Entries::settings&>;
      { Entries::coding::exact } -> std::convertible_to<bool>;  // see code.hpp
      { Entries::boxed } -> std::convertible_to<bool>;  // a payload is the address of an entry
      { entries.less(Entries::key_of(entry), Entries::separator_key(entry)) } -> std::same_as<bool>;

      // Whether they are only memory, of the sizes given below; see collector.hpp.
      { Entries::plain_entries } -> std::convertible_to<bool>;
      { Entries::plain_separators } -> std::convertible_to<bool>;

      // Only an entry that is boxed has these.
      { Entries::entry_bytes(address) } -> std::same_as<std::size_t>;
      { Entries::footprint(address) } -> std::same_as<std::size_t>;  // with a guess at what it owns
      { Entries::birth_of(address) } -> std::same_as<word>;          // see timeline.hpp
      entries.destroy_entry(address);

      // Without an exact coding a separator is an object: a `stamped` stand-in for a key between
      // two neighbouring entries, which outlives them. It is made from a text if the coding has
      // one.
      requires Entries::coding::exact || Entries::coding::textual || requires {
        entries.make_separator(thread, heap, entry, Entries::key_between(entry, entry));
      };
      requires !Entries::coding::textual ||
                   requires { entries.make_separator(thread, heap, entry, stored_text{}); };
      { Entries::separator_bytes(address) } -> std::same_as<std::size_t>;
      entries.destroy_separator(address);
    };

}  // namespace trefoil::detail
