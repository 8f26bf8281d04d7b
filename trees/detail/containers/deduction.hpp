// What the containers' deduction guides are written in.
#pragma once

#include <trefoil/trees/detail/containers/container.hpp>

namespace trefoil::detail::containers {

template <class A>
concept allocator_like = requires(A& allocator) {
  typename A::value_type;
  allocator.allocate(std::size_t{});
};

template <class Compare>
concept comparator_like = !allocator_like<Compare>;

template <class Iterator>
using value_of = typename std::iterator_traits<Iterator>::value_type;

template <class Iterator>
using key_of = std::remove_const_t<typename value_of<Iterator>::first_type>;

template <class Iterator>
using mapped_of = typename value_of<Iterator>::second_type;

template <class Iterator>
using pair_of = std::pair<const key_of<Iterator>, mapped_of<Iterator>>;

}  // namespace trefoil::detail::containers
