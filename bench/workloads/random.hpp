// Random numbers that cost about a nanosecond and are the same on every platform.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

namespace trefoil::bench {

// A bijection that scatters consecutive numbers over all 64 bits.
constexpr std::uint64_t scatter(std::uint64_t bits) {
  bits *= 0x9e3779b97f4a7c15;
  return (bits ^ (bits >> 32)) * 0xd6e8feb86659fd93;
}

// Maps 32 random bits to [0, bound), for a bound of at most 2^32.
constexpr std::uint64_t scale(std::uint32_t bits, std::uint64_t bound) {
  return (bits * bound) >> 32;
}

// Wang Yi's wyrand generator.
class random_bits {
 public:
  explicit random_bits(std::uint64_t seed) : state_(scatter(seed)) {}

  std::uint64_t operator()() {
    state_ += 0xa0761d6478bd642f;
    const auto product = static_cast<__uint128_t>(state_) * (state_ ^ 0xe7037ed1a0b428db);
    return static_cast<std::uint64_t>(product >> 64) ^ static_cast<std::uint64_t>(product);
  }

  std::uint64_t below(std::uint64_t bound) {
    return scale(static_cast<std::uint32_t>((*this)()), bound);
  }

  template <class T>
  void shuffle(std::vector<T>& items) {
    for (std::size_t left = items.size(); left > 1; --left) {
      std::swap(items[left - 1], items[below(left)]);
    }
  }

 private:
  std::uint64_t state_;
};

}  // namespace trefoil::bench
