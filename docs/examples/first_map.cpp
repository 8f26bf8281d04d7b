#include <trefoil/trees/btree_map.hpp>

#include <iostream>
#include <thread>

int main() {
  trefoil::btree_map<int, int> squares;
  const auto fill = [&](int first) {
    for (int n = first; n < 1000; n += 2) squares.insert(n, n * n);
  };
  std::thread odd(fill, 1);
  fill(0);
  odd.join();

  const auto before = squares.snapshot();  // copies nothing, and blocks no writer
  squares.erase(12);
  squares.scan(11, 14, [](int n, int square) { std::cout << n << ' ' << square << '\n'; });
  std::cout << before.get(12).value() << '\n';
}
