trefoil_test(fallback_test SOURCES primitives_test.cpp LIBRARIES trefoil LABELS quick)
