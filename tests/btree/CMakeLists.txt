trefoil_test(btree_test SOURCES numbers_test.cpp strings_test.cpp
  LIBRARIES trefoil LABELS quick EACH_ISA)
