pide_module(formula
            SOURCES antiderivative.cpp builtins.cpp callback.cpp curve.cpp derivative.cpp graph.cpp
                    half_line.cpp interval_arithmetic.cpp interval_program.cpp powers.cpp
                    scope.cpp source.cpp syntax.cpp value.cpp
            SIMD kernels.cpp
            LINK pide_base)
target_link_libraries(pide_formula PRIVATE taocpp::pegtl)
